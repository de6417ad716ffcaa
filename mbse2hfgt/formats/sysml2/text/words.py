"""Names and strings, as the language spells them."""

from __future__ import annotations

import re

from mbse2hfgt.base import xml

PLAIN = r"[^\W\d]\w*+"  # the language allows only ASCII here, but people type more
QUOTED = r"'(?:[^'\\]++|\\[\s\S])*+'"
STRING = r'"(?:[^"\\]++|\\[\s\S])*+"'
NAME = rf"{PLAIN}|{QUOTED}"
COMMENT = r"//\*[\s\S]*?\*/|//[^\r\n]*+|/\*[\s\S]*?\*/"

_KEYWORDS = """about abstract accept action actor after alias all allocate allocation analysis and as assert assign
assume at attribute bind binding by calc case comment concern connect connection constant constraint crosses decide def
default defined dependency derived do doc else end entry enum event exhibit exit expose false filter first flow for fork
frame from hastype if implies import in include individual inout interface istype item join language library locale loop
merge message meta metadata new nonunique not null objective occurrence of or ordered out package parallel part perform
port private protected public redefines ref references render rendering rep require requirement return satisfy send
snapshot specializes stakeholder standard state subject subsets succession terminate then timeslice to transition true
until use variant variation verification verify via view viewpoint when while xor"""
KEYWORDS = frozenset(_KEYWORDS.split())

_INHERITED = """acceptSubactions annotatedElement assignments boundingShapes checkedConstraints controls
decisionTransitions decisions differencesOf dispatchScope done enactedPerformances enclosedPerformances envelopingShapes
exhibitedStates forLoops forks ifSubactions immediatePredecessors immediateSuccessors incomingTransferSort
incomingTransfers incomingTransfersToSelf innerSpaceDimension innerSpaceOccurrences intersectionsOf involvedObjects
involvingPerformances isClosed isDispatch isRunToCompletion isSolid joins justOutsideOfOccurrences localClock loops
matingOccurrences merges middleTimeSlice outerSpaceDimension outgoingTransfers outgoingTransfersFromSelf
outsideOfOccurrences ownedActions ownedPerformances ownedPorts ownedStates participant performedActions performers
portionOf portionOfLife portions predecessors runToCompletionScope sameLifeOccurrences self sendSubactions shape
snapshotOf snapshots spaceBoundary spaceBoundaryOf spaceEnclosedOccurrences spaceInterior spaceInteriorOf spaceShotOf
spaceShots spaceSliceOf spaceSlices spaceTimeCoincidentOccurrences spaceTimeEnclosedOccurrences spaceTimeEnclosedPoints
start structuredSpaceBoundary subactions subitems subobjects suboccurrences subparts subperformances successors
superoccurrence surroundedByOccurrences terminateSubactions that this thisPerformance timeCoincidentOccurrences
timeEnclosedOccurrences timeSliceOf timeSlices transitions unionsOf voids whileLoops withoutOccurrences"""
INHERITED = frozenset(_INHERITED.split())  # what every action or part has from the standard library

_STANDARD = re.compile(
    r"ISQ\w*|SI|SIPrefixes|USCustomaryUnits|\w+(?:Functions|Calculations|Performances)|(?:Scalar|Vector)Values"
    r"|(?:Modeling|Image|Risk|ParametersOfInterest)Metadata|(?:Analysis|Use|Verification)?Cases|Actions|Allocations"
    r"|Attributes|Base|Calculations|Clocks|Collections|Connections|Constraints|Flows|Interfaces|Items|KerML|Links"
    r"|MeasurementReferences|Metadata|Objects|Occurrences|Parts|Performances|Ports|Quantities|Requirements|States"
    r"|SysML|Time|Transfers|Triggers|Views|StandardViewDefinitions|ShapeItems|SpatialItems|TradeStudies"
)
_ESCAPES = {"\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r", "\\": "\\"}
_MEANINGS = {letter: character for character, letter in _ESCAPES.items()}
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def is_standard(package: str) -> bool:
    """Whether the standard library has a package of this name. That library is never read."""
    return bool(_STANDARD.fullmatch(package))


def unquoted(token: str) -> str:
    """The text that a name or a string stands for."""
    if token[0] in "'\"":
        token = re.sub(r"\\([\s\S])", lambda match: _MEANINGS.get(match[1], match[1]), token[1:-1])
    return xml.restore(token)


def _quoted(text: str, mark: str) -> str:
    escapes = _ESCAPES | {mark: mark}
    return mark + "".join("\\" + escapes[c] if c in escapes else c for c in xml.coded(text)) + mark


def spelled_name(name: str) -> str:
    plain = _IDENTIFIER.fullmatch(name) and name not in KEYWORDS
    return xml.coded(name) if plain else _quoted(name, "'")


def spelled_string(text: str) -> str:
    return _quoted(text, '"')


def spelled_comment(text: str) -> str:
    """Text that stays inside its comment, on one line."""
    return "/* " + " ".join(xml.coded(text).split()).replace("*/", "* /") + " */"
