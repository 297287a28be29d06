"""Invented words for the samples: what a naval yard's shops work on, and their vendors."""

from typing import NamedTuple


class Trade(NamedTuple):
    """A shop's kind of work. `rate` is roughly what a vendor adds per job hour."""

    name: str
    code: str
    rate: float
    vendors: tuple[str, str]
    items: tuple[str, ...]
    places: tuple[str, ...]


# What is done to an item, by the most hours that such a job takes.
VERBS = (
    (5, ("Inspect", "Test", "Survey")),
    (14, ("Clean and check", "Service", "Adjust")),
    (40, ("Repair", "Refurbish", "Recondition")),
    (1000, ("Overhaul", "Renew", "Strip and rebuild")),
)

TRADES = (
    Trade(
        "Hull",
        "H",
        70,
        ("Northquay Steel", "Tidewater Fabrication"),
        ("watertight door", "deck hatch", "sea chest grating", "guard rails", "bilge keel",
         "boat davit", "fairlead", "tank manhole", "deck plating", "ladder", "vent trunk",
         "mooring bollard", "capstan seat", "flight deck net", "escape scuttle"),
        ("port forward", "starboard forward", "port aft", "starboard aft"),
    ),
    Trade(
        "Propulsion",
        "P",
        110,
        ("Harbour Diesel Works", "Keelson Marine Power"),
        ("turbocharger", "fuel injection pump", "cylinder heads", "lube oil cooler",
         "shaft seal", "thrust bearing", "gearbox oil pump", "starting air compressor",
         "fuel separator", "governor", "exhaust bellows", "clutch", "pitch control unit",
         "charge air cooler", "flexible coupling"),
        ("port no. 1", "port no. 2", "starboard no. 1", "starboard no. 2"),
    ),
    Trade(
        "Pipework",
        "W",
        80,
        ("Estuary Valve & Pump", "Slipway Pipe Services"),
        ("fire main valve", "bilge pump", "ballast manifold", "chilled water pump",
         "sea water strainer", "fresh water maker", "sprinkler line", "hydraulic line",
         "sewage pump", "calorifier", "overboard valve", "fuel transfer pump", "eductor",
         "air reducing station", "fire pump"),
        ("zone 1", "zone 2", "zone 3", "zone 4"),
    ),
    Trade(
        "Electrical",
        "E",
        90,
        ("Breakwater Rewinds", "Beacon Marine Electric"),
        ("switchboard breaker", "alternator", "fan motor", "degaussing coil", "transformer",
         "battery charger", "shore supply panel", "lighting circuit", "motor starter",
         "frequency converter", "fire detection loop", "cable gland", "voltage regulator",
         "emergency supply", "winch motor"),
        ("section A", "section B", "section C", "section D"),
    ),
    Trade(
        "Sensors",
        "S",
        130,
        ("Masthead Electronics", "Fathom Instruments"),
        ("navigation radar", "gyro compass", "echo sounder", "sonar transducer", "speed log",
         "HF antenna", "satellite terminal", "waveguide dryer", "wind sensor", "radar pedestal",
         "infrared camera", "bridge console", "intercom", "VHF radio", "display cooling unit"),
        ("no. 1", "no. 2", "no. 3", "no. 4"),
    ),
)  # fmt: skip
