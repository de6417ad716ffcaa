package StoredModel {
    private import MBSE2HFGT::*;
    private import SI::day;

    action def Stored :> Plan {
        attribute :>> timeStep = 1 [day];
        attribute :>> hoursPerDay = 8;
        attribute :>> deadline = 60 [day];
        attribute :>> discountRate = 0.01;
        attribute :>> startTime = "2027-01-04T00:00";
        attribute :>> calendars = "{\"site\": [\"Mon-Fri 08:00-12:00 13:00-17:00\", \"2027-01-06\"], \"plant\": [\"Mon-Sun 08:00-12:00 13:00-17:00\"]}";

        ref part crew : Pool[3] {
            attribute :>> changes = "4d: 2";
        }
        ref item cement : Stock[*] {
            attribute :>> availability = 2;
            attribute :>> deliveries = "3d: 2";
            attribute :>> expires = 40 [day];
        }

        ref part crane : Resource[1] {
            action lift : Capability {
                attribute :>> cost = 2;
                attribute :>> requires = "[\"permit\"]";
                perform Stored::A;
                perform Stored::C;
            }
        }
        ref part office : Resource[1] {
            action permit : Capability {
                attribute :>> duration = 2 [day];
            }
        }

        ref action <S> Ground : Summary {
            attribute :>> links = "[[[\"S\", \"C\", \"FS\", 1, null, \"plant\"], [\"A\", \"B\"], [\"C\"]]]";
        }

        action <A> 'Dig <&>' : Task {
            attribute :>> duration = 2 [day];
            attribute :>> release = 1 [day];
            attribute :>> value = 5;
            attribute :>> estimate = (1.0, 2.0, 4.0);
            ref :>> parent = S;
            ref part :> crew[2];
        }
        action B : Task {
            attribute :>> blackouts = "1d..2d";
            attribute :>> calendar = "plant";
            ref :>> parent = S;
            out item :> cement[1];
            variation action modes {
                variant action mode1 : Mode {
                    attribute :>> duration = 3 [day];
                    attribute :>> cost = 4;
                    ref part :> crew[1];
                }
                variant action mode2 : Mode {
                    attribute :>> duration = 1 [day];
                    ref part :> crew[3];
                }
            }
        }
        action C : Task {
            attribute :>> duration = 2 [day];
            attribute :>> deadline = 30 [day];
            attribute :>> due = 9 [day];
            attribute :>> weight = 2;
            attribute :>> cash = -3;
            ref part :> crew[1];
            ref item :> cement[5];
        }
        action D : Task {
            attribute :>> duration = 0 [day];
            attribute :>> atStart = true;
        }
        action E : Task {
            attribute :>> duration = 0 [day];
            attribute :>> spans = "[[\"A\", \"E\", \"SS\", 0, null, \"\"], [\"C\", \"E\", \"FF\", 0, null, \"\"]]";
        }

        succession : Lag first A then C { attribute :>> lag = 1 [day]; attribute :>> calendar = "plant"; }
        succession : Lag first B then C { attribute :>> lag = 1 [day]; attribute :>> calendar = "plant"; }

        attribute : Link {
            ref :>> predecessor = C;
            ref :>> successor = D;
            attribute :>> linkType = "FF";
            attribute :>> lag = 0 [day];
            attribute :>> maxLag = 5 [day];
        }
    }

    library package MBSE2HFGT {
        doc /* What mbse2hfgt needs for a schedule, and the language has no word for. */
        private import ScalarValues::*;

        attribute version : Integer = 1;
        alias TimeSpan for NumericalValue; // a duration such as 4 [SI::h], or a plain number of steps

        action def Plan {
            doc /* An action whose steps are to be scheduled. */
            attribute displayName : String[0..1];
            attribute timeStep : TimeSpan[0..1]; // All times are whole multiples of it.
            attribute hoursPerDay : Real[0..1]; // The working hours that a time in days stands for.
            attribute deadline : TimeSpan[0..1];
            attribute discountRate : Real[0..1];
            attribute startTime : String[0..1]; // The date of time 0.
            attribute calendars : String[0..1];
        }

        action def Task {
            doc /* Work. `ref part :> crew[2];` in its body takes two of the crew. */
            attribute id : String[0..1];
            attribute displayName : String[0..1];
            attribute duration : TimeSpan[0..1];
            attribute release : TimeSpan[0..1]; // The earliest start.
            attribute deadline : TimeSpan[0..1]; // The latest finish.
            attribute blackouts : String[0..1]; // Windows [from, until) in which it is not under way. As in "3..5, 8..9".
            attribute due : TimeSpan[0..1]; // A later finish counts as tardiness.
            attribute weight : Real[0..1]; // The price of one step of tardiness.
            attribute cost : Real[0..1];
            attribute cash : Real[0..1]; // The cash flow at the finish.
            attribute value : Real[0..1]; // Earned at the finish. By default, the duration.
            attribute estimate : Real[0..3] ordered nonunique; // The optimistic, most likely and pessimistic duration.
            attribute calendar : String[0..1]; // By default the first.
            attribute atStart : Boolean[0..1]; // A milestone that stands where work resumes, not where it ended.
            attribute spans : String[0..1]; // The links that a level of effort follows.
            attribute actualStart : String[0..1]; // Before the project's start; the duration is what remains.
            attribute actualFinish : String[0..1];
            attribute split : Boolean[0..1]; // It may be done in parts, and gives its renewable operands back between.
            attribute holds : String[0..1]; // Renewable operands that it needs for only part of its work. As in "inspector 1 for 2 after 3".
            attribute family : String[0..1]; // The kind of work that it is, for changeovers.
            attribute priority : Real[0..1]; // Higher ones go first, where the objective loses nothing by it. By default, 0.
            attribute asLate : Boolean[0..1]; // It starts as late as the schedule's finish allows.
            attribute finishAt : String[0..1]; // The date that its finish is given, as long as none of its working time lies between the two.
            attribute idleLinks : String[0..1]; // Links to it that bind nothing, because its own dates or the progress outrank them.
            ref parent : Summary[0..1];
        }

        action def Mode {
            doc /* One way to do a task, as a variant of its variation `modes`. */
            attribute duration : TimeSpan[0..1];
            attribute cost : Real[0..1];
        }

        action def Summary {
            doc /* A heading of the outline, and no step. */
            attribute id : String[0..1];
            attribute displayName : String[0..1];
            attribute links : String[0..1];
            ref parent : Summary[0..1];
        }

        part def Pool {
            doc /* Tasks give back what they take of it. */
            attribute id : String[0..1];
            attribute displayName : String[0..1];
            attribute availability : Real[0..1]; // It counts before the multiplicity.
            attribute changes : String[0..1]; // Times with amounts, as in "5: 4, 9: 8".
            attribute deliveries : String[0..1]; // Times with amounts, as in "5: 4, 9: 8".
            attribute expires : TimeSpan[0..1]; // Only activities that start before this step can take it.
            attribute changeovers : String[0..1]; // The time that it needs between two families. As in "steel -> glass 2".
        }

        item def Stock {
            doc /* Tasks use up what they take of it. */
            attribute id : String[0..1];
            attribute displayName : String[0..1];
            attribute availability : Real[0..1]; // It counts before the multiplicity.
            attribute changes : String[0..1]; // Times with amounts, as in "5: 4, 9: 8".
            attribute deliveries : String[0..1]; // Times with amounts, as in "5: 4, 9: 8".
            attribute expires : TimeSpan[0..1]; // Only activities that start before this step can take it.
            attribute changeovers : String[0..1]; // The time that it needs between two families. As in "steel -> glass 2".
        }

        part def Resource {
            doc /* It carries out as many tasks at once as its multiplicity says. */
            attribute id : String[0..1];
            attribute displayName : String[0..1];
            attribute availability : Real[0..1];
            attribute kind : String[0..1];
            attribute location : String[0..1];
            attribute stock : String[0..1];
        }

        action def Capability {
            doc /* A process as one resource carries it out. It may perform the tasks that it names. */
            attribute id : String[0..1];
            attribute displayName : String[0..1];
            attribute duration : TimeSpan[0..1];
            attribute cost : Real[0..1];
            attribute runs : Real[0..1];
            attribute inputs : String[0..1];
            attribute outputs : String[0..1];
            attribute origin : String[0..1];
            attribute destination : String[0..1];
            attribute location : String[0..1];
            attribute holding : String[0..1];
            attribute requires : String[0..1];
        }

        abstract connection def Lag {
            doc /* A succession with a least or a most time in it. */
            attribute lag : TimeSpan[0..1];
            attribute maxLag : TimeSpan[0..1];
            attribute calendar : String[0..1];
        }

        attribute def Link {
            doc /* A time between the starts or finishes of two tasks, which may be negative. */
            ref predecessor;
            ref successor;
            attribute linkType : String[0..1]; // FS, SS, FF or SF.
            attribute lag : TimeSpan[0..1];
            attribute maxLag : TimeSpan[0..1];
            attribute calendar : String[0..1];
        }
    }
}
