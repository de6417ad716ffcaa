"""The words that tables use, by language. Case, accents, spaces and punctuation do not count in them."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

# What a wrong encoding leaves of a letter with an accent.
LOST = re.compile(r"(?:\ufffd|ï¿½)+|(?<=[^\W\d])\?+(?=[^\W\d])")

# Each entry is `meaning: words`. Where a table has several words for one field, the earliest here wins.
HEADERS = {
    "english": """id: id identifier identification code key uid uniqueid no nr num number # ref reference jobnr
            sno slno;
        wbs: wbs wbscode outlinenumber wbsnumber wbsno; name: name title description desc label summary;
        subject: activity task job action activities tasks act step item operation workpackage node;
        duration: duration durations dur originalduration plannedduration estimatedduration expectedduration
            targetdrtnhrcnt time expectedtime estimatedtime normaltime processingtime timerequired length
            days weeks hours months workdays workingdays remainingduration
            durationestimate durationestimates timeestimate timeestimates;
        predecessors: predecessordetails predecessors predecessor preds pred immediatepredecessors
            immediatepredecessor precededby preceding precedingactivity precedingactivities precedingtasks precedence
            precedents dependson depends dependencies dependency deps dependenciestaskidlist prerequisites
            prerequisite prereqs prereq after follows requires blockedby previous predecessoractivities
            predecessortasks predtaskid dep dependenton relationships relations;
        successors: successordetails successors successor succ succs immediatesuccessors immediatesuccessor
            followedby precedes blocks blocking;
        resources: resources resource resourcenames resourcename resourceusage uses operands assignedto
            resourceids resourceid resourcelist resourcesrequired requiredresources;
        mode: mode;
        release: release releasetime releasedate notbefore startnoearlierthan startnotearlierthan startnotbefore
            noearlierthan notearlierthan startonorafter snet earliestbegin;
        deadline: deadline finishnolaterthan finishnotlaterthan nolaterthan notlaterthan finishonorbefore fnlt
            mustfinishby; due: due duetime duedate;
        weight: weight; cost: cost costs; cash: cash cashflow; value: value; blackouts: blackouts blackout;
        estimate: estimate estimates threepointestimate optimisticmostlikelypessimistic;
        split: split splittable splitable cansplit maysplit splitallowed interruptible
            preemptive preemptable preemptible;
        holds: holds parttimeholds; family: family setupfamily changeoverfamily setupgroup productfamily;
        capability: capability; calendar: calendar;
        start: start starttime starts begin startstep startdate begindate;
        finish: finish finishtime end endtime finishstep finishdate enddate;
        optimistic: optimistic bestcase; likely: mostlikely likely mostprobable probable realistic;
        pessimistic: pessimistic worstcase; work: work effort workload persondays mandays personhours manhours;
        units: units assignmentunits allocation budgetedunitstime plannedunitstime; milestone: milestone;
        level: outlinelevel hierarchy wbslevel indent indentlevel level; parent: parent parentid wbsid;
        type: linktype relationshiptype dependencytype predtype relationtype relationship type; lag: lag laghrcnt;
        constraint: constrainttype primaryconstraint constraint; constraintdate: constraintdate primaryconstraintdate;
        active: active; availability: availability availabilities available avail capacity capacities limit limits
            maxunits maxunitstime""",
    "german": """id: nummer kennung kürzel lfdnr; wbs: pspcode psp gliederungsnummer;
        name: vorgangsname bezeichnung beschreibung titel; subject: vorgang aufgabe aktivität tätigkeit arbeitspaket;
        duration: dauer vorgangsdauer zeit tage wochen stunden;
        predecessors: vorgänger folgt folgtauf abhängigkeiten abhängigvon voraussetzungen; successors: nachfolger;
        resources: ressourcen ressourcennamen ressource; start: anfang beginn startdatum; finish: ende enddatum;
        release: anfangnichtfrüherals nichtvor; deadline: stichtag frist endenichtspäterals;
        cost: kosten; work: arbeit aufwand; units: einheiten; milestone: meilenstein;
        split: unterbrechbar; family: rüstfamilie rüstgruppe;
        level: gliederungsebene ebene; parent: übergeordnet; active: aktiv; optimistic: optimistisch;
        likely: wahrscheinlich realistisch; pessimistic: pessimistisch;
        availability: verfügbarkeit kapazität maxeinheiten""",
    "french": """id: numéro identifiant repère; wbs: numérohiérarchique; name: nom libellé désignation intitulé;
        subject: tâche tâches activité activités; duration: durée durées temps jours semaines heures;
        predecessors: prédécesseurs prédécesseur antécédents antécédent antériorités antériorité antérieures
            précédentes dépendances; successors: successeurs successeur suivantes;
        resources: ressources nomsressources; start: début datedébut; finish: fin datefin; deadline: échéance;
        release: débutauplustôtle pasavant;
        cost: coût; work: travail charge; units: unités; milestone: jalon; level: niveauhiérarchique niveau;
        active: actif; optimistic: optimiste; pessimistic: pessimiste;
        availability: disponibilité capacité capacitémax""",
    "spanish": """id: identificador código cod clave número; wbs: edt númeroesquema; name: nombre descripción;
        subject: actividad actividades tarea tareas; duration: duración duraciones tiempo días semanas horas;
        predecessors: predecesoras predecesores predecesora predecesor precedentes precedente precedencias precedencia
            dependencias dependencia antecesoras antecesores antecesora antecesor antecedentes prerrequisitos
            prerequisitos requisitos depende anteriores previas pre;
        successors: sucesoras sucesores sucesora sucesor siguientes; resources: recursos recurso nombresrecursos;
        start: comienzo inicio fechainicio; finish: fin fechafin; deadline: fechalímite; cost: costo coste;
        work: trabajo esfuerzo; units: unidades; milestone: hito; level: nivelesquema nivel; parent: padre;
        active: activo; optimistic: optimista; likely: másprobable; pessimistic: pesimista;
        availability: disponibilidad capacidad capacidadmáxima""",
    "portuguese": """id: identificação código número; wbs: eap edt; name: nome descrição;
        subject: atividade atividades tarefa tarefas; duration: duração tempo dias semanas horas;
        predecessors: predecessoras predecessores predecessora precedentes precedências dependências antecessoras;
        successors: sucessoras sucessores; resources: recursos nomesrecursos; start: início datainício;
        finish: término conclusão fim datafim; deadline: datalimite; cost: custo; work: trabalho esforço;
        units: unidades; milestone: marco; level: nívelestruturatópicos nível; active: ativo; optimistic: otimista;
        likely: maisprovável provável; pessimistic: pessimista; availability: disponibilidade capacidade""",
    "italian": """id: codice numero; name: nome descrizione; subject: attività compito;
        duration: durata tempo giorni settimane ore; predecessors: predecessori predecessore precedenze dipendenze;
        successors: successori; resources: risorse nomirisorse; start: inizio datainizio; finish: fine datafine;
        deadline: scadenza; cost: costo; work: lavoro; units: unità; milestone: cardine;
        level: livellostruttura livello; active: attiva; optimistic: ottimistica ottimistico;
        likely: piùprobabile probabile; pessimistic: pessimistica pessimistico; availability: disponibilità capacità""",
    "dutch": """id: nummer; name: naam taaknaam omschrijving beschrijving; subject: taak activiteit;
        duration: duur tijdsduur doorlooptijd dagen weken uren;
        predecessors: voorafgaandetaken voorgangers voorganger afhankelijkheden; successors: opvolgers opvolgendetaken;
        resources: resourcenamen middelen; start: begindatum startdatum; finish: einde einddatum; cost: kosten;
        work: werk; milestone: mijlpaal; level: overzichtsniveau; availability: beschikbaarheid capaciteit""",
    "polish": """id: identyfikator lp kod; wbs: spp; name: nazwa nazwazadania opis; subject: zadanie czynność;
        duration: czastrwania czas dni; predecessors: poprzedniki poprzednik poprzedzające zależności;
        successors: następniki; resources: zasoby nazwyzasobów; start: rozpoczęcie początek;
        finish: zakończenie koniec; cost: koszt; work: praca; level: poziomkonspektu poziom;
        optimistic: optymistyczny; likely: najbardziejprawdopodobny; pessimistic: pesymistyczny;
        availability: dostępność""",
    "czech": """id: číslo kód; name: název názevúkolu popis; subject: úkol činnost; duration: dobatrvání trvání doba;
        predecessors: předchůdci předchůdce; successors: následníci; resources: zdroje názvyzdrojů; start: zahájení;
        finish: dokončení; cost: náklady; work: práce; level: úroveňosnovy; availability: dostupnost kapacita""",
    "swedish": """id: nummer; name: namn aktivitetsnamn beskrivning; subject: aktivitet aktiviteter uppgift;
        duration: varaktighet tid dagar; predecessors: föregående föregångare beroenden; successors: efterföljande;
        resources: resurser resursnamn; start: startdatum; finish: slut slutdatum; cost: kostnad; work: arbete;
        level: dispositionsnivå; availability: tillgänglighet kapacitet""",
    "danish": """id: nummer; name: navn opgavenavn beskrivelse; subject: aktivitet opgave opgaver;
        duration: varighed tid dage;
        predecessors: foregående forgængere; successors: efterfølgende; resources: ressourcer ressourcenavne;
        start: startdato; finish: slut slutdato; work: arbejde; level: dispositionsniveau""",
    "norwegian": """id: nummer; name: navn aktivitetsnavn beskrivelse; subject: aktivitet oppgave;
        duration: varighet tid dager; predecessors: foregående forgjengere; successors: etterfølgende;
        resources: ressurser ressursnavn; start: startdato; finish: slutt sluttdato; work: arbeid;
        level: disposisjonsnivå""",
    "finnish": """id: tunnus; name: nimi tehtävännimi kuvaus; subject: tehtävä; duration: kesto;
        predecessors: edeltäjät; successors: seuraajat; resources: resurssit resurssiennimet; start: alku aloitus;
        finish: loppu lopetus; work: työ; level: jäsennystaso""",
    "russian": """id: ид идентификатор код номер шифр; wbs: сдр; name: название названиезадачи наименование описание;
        subject: задача работа операция задачи работы работ; duration: длительность продолжительность время дни;
        predecessors: предшественники предшественник предшествующие зависимости; successors: последователи;
        resources: ресурсы названияресурсов; start: начало датаначала; finish: окончание датаокончания;
        deadline: крайнийсрок; cost: затраты стоимость; work: трудозатраты; units: единицы; milestone: веха;
        level: уровеньструктуры уровень; optimistic: оптимистическая; likely: наиболеевероятная;
        pessimistic: пессимистическая; availability: доступность максединиц""",
    "ukrainian": """id: ідентифікатор код номер; name: назва опис; subject: завдання робота; duration: тривалість;
        predecessors: попередники; successors: наступники; resources: ресурси; start: початок; finish: завершення""",
}

# Headers of three-point estimates that mean nothing alone.
TRIPLES = [
    triple.split()
    for triple in ("o m p", "o ml p", "a m b", "to tm tp", "t0 tm tp", "ta tm tb", "opt ml pess", "min likely max")
]
# Words that a header may add to a field's word without changing its meaning.
FILLERS = "of the in de del la las los le les des du d l en da das do dos di della delle em der von van в"
QUALIFIERS = """schedule scheduled planned plan estimated est expected normal immediate immediately direct inmediata
    inmediatas inmediato inmediatos estimada estimado esperado esperada immédiats estimée prévue geplante geplanter
    geschätzte direkte unmittelbare stimata prevista imediatas"""

# `mo` is a month. Every language also has the English words, unless it gives one another meaning.
UNITS = {
    "english": """ns: ns nsec nanosec nanosecond nanoseconds; us: us usec μs microsec microsecond microseconds;
        ms: ms msec millisec millisecond milliseconds; s: s sec secs second seconds; min: m min mins minute minutes;
        h: h hr hrs hour hours; d: d dy dys day days wd; w: w wk wks week weeks;
        mo: mo mos mon mons mth month months""",
    "german": """min: minuten; h: std stunde stunden; d: t tg tag tage tagen at; w: wo woche wochen;
        mo: monat monate monaten""",
    "french": "min: mn; h: heure heures; d: j jr jrs jour jours; w: s sm sem semaine semaines; mo: ms mois",
    "spanish": "min: minuto minutos; h: hora horas; d: día días; w: s sem sems semana semanas; mo: ms mes meses",
    "portuguese": "w: s; mo: ms",
    "italian": "min: minuti; h: ora ore; d: g gg giorno giorni; w: s sett settimana settimane; mo: mese mesi",
    "dutch": "h: u uur uren; d: dag dagen; w: weken; mo: mnd maand maanden",
    "polish": "h: godz godzina godziny godzin; d: dn dzień dni; w: tydz tyg tydzień tygodnie tygodni; mo: mies",
    "czech": "h: hod hodina hodiny hodin; d: den dny dnů dní; w: týden týdny týdnů; mo: měsíc měsíce měsíců",
    "swedish": "h: t tim timme timmar; d: dagar; w: v vecka veckor; mo: månad månader",
    "danish": "h: t timer; d: dage; w: u uge uger; mo: måned måneder",
    "norwegian": "h: t; d: dager; w: u uke uker",
    "finnish": "h: t tunti tuntia; d: pv päivä päivää; w: vk vko viikko viikkoa; mo: kk",
    "russian": """min: м мин минут; h: ч час часа часов; d: д дн день дня дней дни днях; w: н нед неделя недели недель;
        mo: мес месяц месяца месяцев""",
    "ukrainian": "h: година години годин; d: дні днів; w: тиж тиждень тижні тижнів",
}
# What stands before or after a unit, for working time, elapsed time and effort.
UNIT_PREFIXES = """working: working work business arbeits werk рабочих раб; elapsed: e elapsed calendar f kalender а
    календарных кал; effort: person man staff personen mann persoon mens человеко чел"""
UNIT_SUFFIXES = """working: ouvrés ouvré hábiles laborables úteis lavorativi; elapsed: e écoulés calendaires
    transcurridos naturales corridos decorridos trascorsi; effort: homme hommes hombre persona homem uomo"""
EFFORTS = "d: pd md pt mt jh; h: ph mh"

# In the order FS, SS, FF, SF.
LINK_TYPES = {
    "english": "FS SS FF SF",
    "german": "EA AA EE AE",
    "french": "FD DD FF DF",
    "spanish": "FC CC FF CF",
    "portuguese": "TI II TT IT",
    "italian": "FI II FF IF",
    "dutch": "BE GB GE EB",
    "polish": "ZR RR ZZ RZ",
    "swedish": "AS SS AA SA",
    "russian": "ОН НН ОО НО",
}

# The first letters of a month's name.
MONTHS = """1: jan ene gen sty led tam янв січ; 2: feb fév fev lut úno hel фев лют; 3: mar mär mrz mrt maa bře мар бер;
    4: apr avr abr kwi dub huh апр кві; 5: may mai mag mei maj kvě tou май мая тра; 6: jun juin giu cze kes июн;
    7: jul juil lug hei июл; 8: aug aoû ago sie srp elo авг; 9: sep set wrz zář syy сен;
    10: oct okt out ott paź říj lok окт; 11: nov lis ноя; 12: dec dez dic gru pro jou дек"""
WEEKDAYS = """0: mon monday mo montag lun lundi lunes seg пн; 1: tue tues tuesday di dienstag mar mardi martes ter вт;
    2: wed wednesday mi mittwoch mer mercredi mié miércoles qua ср; 3: thu thur thurs thursday do donnerstag jeu jeudi
    jue jueves gio qui чт; 4: fri friday fr freitag ven vendredi vie viernes sex пт;
    5: sat saturday sa samstag sam samedi sáb sábado сб; 6: sun sunday so sonntag dim dimanche dom domingo вс"""

NOTHING = "keine keiner aucun aucune néant ninguna ninguno nenhum nenhuma nessuno nessuna geen brak ingen нет"
YES = "yes y true 1 x ja oui sí si sim tak ano kyllä да так wahr vrai verdadero"
NO = "no n false 0 nein non não nee nie ne nej nei ei нет ні falsch faux falso"
AND = "and und et y e en i och og и"

# Headers that name a field only if the cells agree.
CREWS = """crew crews crewname crewtype crewrequired trade trades gang assignee assignees assigned labour labor plant
    equipment machine kolonne gewerk bearbeiter zugewiesenan équipe assignéà cuadrilla asignadoa equipe squadra ploeg
    brygada бригада исполнитель"""
BUDGETS = "budget budgets budgetedcost budgetcost plannedcost totalcost estimatedcost presupuesto orçamento бюджет"
COUNTS = """qty quantity count headcount size crewsize teamsize number howmany people persons workers max maximum units
    anzahl menge nombre effectif quantité cantidad quantidade quantità aantal liczba antal количество"""
AVAILABLE = "available avail availability capacity verfügbar kapazität disponible disponibles disponibili beschikbaar"
HOLIDAY_WORDS = """holiday holidays nonworking daysoff closure closures shutdown shutdowns feiertag feiertage
    betriebsferien férié fériés festivo festivos feriado feriados festività festivi feestdag feestdagen święta svátky
    helgdagar helligdage helligdager праздники праздник свята"""
DATES = "date dates day from start datum von fecha data дата"
# Dates that say when a list was kept, and not what is in it.
BOOKKEEPING = """added updated update created modified changed edited entered approved requested revised revision issued
    printed reviewed checked stand geändert erstellt aktualisiert modifié créé actualizado aggiornato"""
UNTIL = "to until till through end finish last bis ende au fin hasta até fim al fine tot по конец"
PROJECT_STARTS = """projectstart projectstartdate projectstarts programmestart programstart planstart schedulestart
    projektstart projektbeginn baubeginn débutduprojet débutprojet datededébutduprojet iniciodelproyecto iniciodoprojeto
    inizioprogetto projectbegin началопроекта"""
# Above a table, these labels mean the same.
STARTS = """start startdate starts startson startonsite commencement commencementdate kickoff beginn startdatum début
    datededébut inicio fechadeinicio datadeinício inizio datainizio begindatum начало датаначала"""
UNIT_LABELS = "unit units uom einheit einheiten unité unités unidad unidades unidade unità eenheid"

# Words in the header of an unused column, which tell what it might be.
PEOPLE = """owner owners responsible responsibility who team person people staff worker workers contractor subcontractor
    lead engineer operator resource resources verantwortlich zuständig wer responsable responsável ответственный"""
DESCRIPTIVE = """status state priority phase stage section category type kind tag tags label labels note notes comment
    comments remark remarks description project projects sprint color colour unit mode calendar constraint resolution
    reporter creator watchers email id link risk bemerkung bemerkungen notizen priorität statut estado notas"""
LATEST = "finish end by deadline due latest late later until complete delivery ende bis spätestens fin límite"
RECORDED = "created modified updated resolved started finished completed actual baseline viewed changed printed"


def word(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    plain = unicodedata.normalize("NFKD", text[:200].replace("°", "o")).casefold()
    key = "".join(c for c in plain if c.isalnum() or c == "#")
    return (_restored(text[:200]) or key) if LOST.search(text[:200]) else key


@cache
def _accented() -> list[str]:
    texts = " ".join([*HEADERS.values(), *UNITS.values(), UNIT_SUFFIXES, QUALIFIERS, CREWS])
    return [known for known in dict.fromkeys(re.findall(r"\w+", texts)) if not known.isascii()]


def _restored(text: str) -> str:
    """The one known word that fits, where letters with accents were lost."""
    pieces = [re.sub(r"[\W_]", "", piece) for piece in LOST.split(text.lower())]
    if len(pieces) > 5 or len("".join(pieces)) < len(pieces):
        return ""
    pattern = re.compile("[^a-z]{1,2}".join(pieces))
    found = {word(known) for known in _accented() if pattern.fullmatch(known)}
    return found.pop() if len(found) == 1 else ""


@cache
def _keys(words: str) -> frozenset[str]:
    return frozenset(map(word, words.split()))


def names_one_of(title: str, words: str) -> bool:
    """Whether the title is one of these words, apart from a remark in brackets."""
    return word(re.sub(r"[(\[].*", "", title[:200])) in _keys(words)


def has_one_of(title: str, words: str) -> bool:
    tokens = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", title[:200])
    return names_one_of(title, words) or not _keys(words).isdisjoint(map(word, tokens))


def entries(text: str) -> dict[str, tuple[str, int]]:
    """Each word of a list above, with its meaning and its rank among the words for that."""
    parts = (part.split(":") for part in text.split(";"))
    return {word(w): (key.strip(), rank) for key, words in parts for rank, w in enumerate(words.split())}
