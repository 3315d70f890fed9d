"""CYME's text export: a small one of our own, worked on paper, and the IEEE feeders against their OpenDSS twins."""

import math
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipeline.errors import Findings, InputError
from pipeline.network.readers.files import read_network_file
from tests.helpers import ANALYTICAL, SHARED, TEXTBOOK, by_load, needs_shared, result_of, system_of

MILE_KM = 1.609344
HEAD = "[GENERAL]\nDATE=May 04, 2018 at 14:31:03\nCYME_VERSION=8.00\n\n[SI]\n\n"
# S -breaker- MAIN - A -switch- FAR - B -open TIE- C - CABLE -recloser- T, and A -fuse- SPUR - D on phase B.
NETWORK = """[NODE]
FORMAT_NODE=NodeID,CoordX,CoordY
A,2000,0
FORMAT_NODE=NodeID,CoordX1,CoordY1,CoordX2,CoordY2
S,0,-10,0,30

[SOURCE]
FORMAT_SOURCE=SourceID,DeviceNumber,NodeID,NetworkID,DesiredVoltage
SUB,WEST,S,F1,12.7194

[SOURCE EQUIVALENT]
FORMAT_SOURCEEQUIVALENT=NodeID,Voltage,PositiveSequenceResistance,PositiveSequenceReactance
T,12.47,0,0

[OVERHEADLINE SETTING]
FORMAT_OVERHEADLINESETTING=SectionID,DeviceNumber,LineCableID,Length,ConnectionStatus
MAIN,MAIN,OH,2000,0
FAR,FAR,OH,1000,0
SPUR,SPUR,OH,500,0

[UNDERGROUNDLINE SETTING]
FORMAT_UNDERGROUNDLINESETTING=SectionID,DeviceNumber,LineCableID,Length,NumberOfCableInParallel
CABLE,CABLE,XLPE,3000,1

[SECTION]
FORMAT_SECTION=SectionID,FromNodeID,ToNodeID,Phase
FORMAT_FEEDER=NetworkID,HeadNodeID
FEEDER=F1,S
MAIN,S,A,ABC
FAR,A,B,ABC
SPUR,A,D,B
TIE,B,C,ABC
FEEDER=F2,T
CABLE,C,T,ABC

[BREAKER SETTING]
FORMAT_BREAKERSETTING=SectionID,Location,EqID,DeviceNumber,ClosedPhase
MAIN,S,DEFAULT,CB1,ABC

[RECLOSER SETTING]
FORMAT_RECLOSERSETTING=SectionID,Location,EqID,DeviceNumber,ClosedPhase
CABLE,L,DEFAULT,R1,ABC

[FUSE SETTING]
FORMAT_FUSESETTING=SectionID,Location,EqID,DeviceNumber,ClosedPhase
SPUR,S,DEFAULT,FU1,B

[SWITCH SETTING]
FORMAT_SWITCHSETTING=SectionID,Location,EqID,DeviceNumber,ClosedPhase,Locked,ConnectionStatus
FAR,S,QUICK,SW1,ABC,0,0
TIE,M,SLOW,TIE1,NONE,0,0
"""
RELIABILITY = "FailRate,TmpFailRate,MajorRepairTime,MinorRepairTime,MajorFailureProportion"
EQUIPMENT = f"""[SUBSTATION]
FORMAT_SUBSTATION=ID,MVA,KVLL,KVLLdesired,R1,X1
SUB,20,12.47,12.47,0,0

[CONDUCTOR]
FORMAT_CONDUCTOR=ID,Diameter,GMR,R25,R50,Amps,{RELIABILITY},Comments
ACSR,1.8,0.7,0.17,0.19,500,0.1,0,10,2,25,Linnet, 26/7

[LINE]
FORMAT_LINE=ID,PhaseCondID,R1,R0,X1,X0,B1,B0,Amps
OH,ACSR,0.2,0.5,0.4,1.3,3,1.5,400

[CABLE]
FORMAT_CABLE=ID,R1,R0,X1,X0,B1,B0,Amps,{RELIABILITY}
XLPE,0.1,0.4,0.1,0.2,100,100,300,0.02,0,12,0,0

[SWITCH]
FORMAT_SWITCH=ID,{RELIABILITY},StuckProbability,SwitchTime
QUICK,0,0,0,0,0,0,0.5
SLOW,,,,,,,1.5

[BREAKER]
FORMAT_BREAKER=ID,SwitchTime
DEFAULT,0.25
"""
LOADS = """[LOADS]
FORMAT_LOADS=SectionID,DeviceNumber,LoadType,Connection,Location
MAIN,MILL,SPOT,0,2
FAR,STREET,DISTRIBUTED,0,0
SPUR,FARM,SPOT,0,2
CABLE,SCHOOL,SPOT,0,1

[CUSTOMER LOADS]
FORMAT_CUSTOMERLOADS=SectionID,DeviceNumber,LoadType,CustomerType,ConnectionStatus,LoadModelID,ValueType,LoadPhase,Value1,Value2,NumberOfCustomer
MAIN,MILL,SPOT,Industrial,0,1,0,ABC,900,300,1
FAR,STREET,DISTRIBUTED,Residential,0,1,1,A,100,80,20
FAR,STREET,DISTRIBUTED,Commercial,0,1,2,B,40,-80,10
SPUR,FARM,SPOT,Other,0,1,3,B,10,100,4
CABLE,SCHOOL,SPOT,Commercial,0,1,0,ABC,200,0,0
"""


def export(*changes, network="", equipment="", loads=""):
    """Writes the three files with more tables at their ends, and with each (old, new) replaced."""
    Path("model").mkdir(exist_ok=True)
    texts = {"network": NETWORK + network, "equipment": EQUIPMENT + equipment, "load": LOADS + loads}
    assert all(any(old in HEAD + text for text in texts.values()) for old, _ in changes)
    for name, text in texts.items():
        whole = HEAD + text
        for old, new in changes:
            whole = whole.replace(old, new)
        Path("model", f"{name}.txt").write_text(whole)
    return {"network": "file", "network.path": "model"}


def table(name, columns, *rows):
    return "\n".join(["", f"[{name}]", f"FORMAT_{name.replace(' ', '')}={columns}", *rows, ""])


def read(settings, name):
    """Returns a table of the net as it is read, by name, and all the notes as one text."""
    findings = Findings()
    net = read_network_file(Path(settings["network.path"]), findings)
    return net[name].set_index("name"), " ".join(findings.notes)


def voltages(settings):
    system = system_of(settings, ANALYTICAL)
    names = system.network.net.bus["name"]
    return pd.Series(system.intact.peak.vm_pu[: len(names)], names.str.lower().to_numpy())


# MAIN fails 0.2 times a year, FAR 0.1 and SPUR 0.05, each for 0.25 × 10 + 0.75 × 2 = 4 h. CABLE: 0.06 for 12 h.
FREQUENCY = {"MILL": 0.3, "STREET": 0.3, "FARM": 0.35, "SCHOOL": 0.06}
HOURS = {"MILL": 0.8 + 0.1 * 0.5, "STREET": 0.2 * 1.5 + 0.4, "FARM": 0.85 + 0.2, "SCHOOL": 0.72}


def test_failure_data_switching_times_and_customers_on_paper():
    result = result_of(export(), ANALYTICAL)
    assert by_load(result, "frequency_per_year") == pytest.approx(FREQUENCY)
    assert by_load(result, "unavailability_h") == pytest.approx(HOURS)
    assert by_load(result, "customers") == {"MILL": 1, "STREET": 30, "FARM": 4, "SCHOOL": 1}
    assert any("times in hours" in note for note in result.notes)


def test_zeros_state_nothing():
    result = result_of(export(("500,0.1,0,10,2,25", "500,0,0,0,0,0"), ("0,0,0.5", "0,0,0")), TEXTBOOK)
    assert by_load(result, "unavailability_h")["MILL"] == pytest.approx(0.065 * (2 * 5 + 1 * 1))


def test_imperial_files_are_in_feet_and_miles():
    lines, _ = read(export(("[SI]", "[IMPERIAL]"), ("OH,2000", "OH,5280"), ("0.1,0,10", "0.1,0.4,10")), "line")
    columns = ["r_ohm_per_km", "failure_rate_per_km", "temporary_failure_rate_per_km"]
    assert lines.loc["MAIN", "length_km"] == pytest.approx(MILE_KM)
    assert (lines.loc["MAIN", columns] * MILE_KM).to_list() == pytest.approx([0.2, 0.1, 0.4])


def test_lines_have_the_data_of_one_conductor():
    lines, _ = read(export(), "line")
    assert lines.loc["SPUR", ["r_ohm_per_km", "x_ohm_per_km"]].to_list() == pytest.approx([0.3, 0.7])  # (2 Z1 + Z0) / 3
    assert lines.loc["MAIN", ["r0_ohm_per_km", "x0_ohm_per_km", "max_i_ka"]].to_list() == pytest.approx([0.5, 1.3, 0.4])
    assert lines.loc["CABLE", ["type", "c_nf_per_km"]].to_list() == ["cs", pytest.approx(265.26, abs=0.01)]


@pytest.mark.parametrize(
    ("phases", "wires", "ohm_per_mile", "us_per_mile"),
    [  # Kersting's configurations 601, 603 and 605: the mean of the diagonal, less that of the rest by cos 120°
        ("ABC", "556,556,556,4/0,500", 0.3418 - 0.1558 + (1.0335 - 0.4367) * 1j, 5.9660 + 1.3324),
        ("BC", "NONE,1/0,1/0,1/0,505", 1.3266 - 0.2066 / 2 + (1.3520 - 0.4591 / 2) * 1j, 4.6878 + 0.8999 / 2),
        ("B", "NONE,1/0,NONE,1/0,510", 1.3292 + 1.3475j, 4.5193),
    ],
)
def test_lines_by_phase_have_the_published_impedances(phases, wires, ohm_per_mile, us_per_mile):
    places = ",".join(f"PosOf{name}_{axis}" for name in ("Cond1", "Cond2", "Cond3", "NeutralCond") for axis in "XY")
    conductors = ("556,0.927,0.3756,0.1859", "4/0,0.563,0.09768,0.592", "1/0,0.398,0.05352,1.12")
    spacings = ("500,0,28,2.5,28,7,28,4,24", "505,0,28,7,28,,,4,24", "510,0,29,,,,,0.5,24")
    settings = export(
        ("SPUR,SPUR,OH,500,0\n", ""),
        ("SPUR,A,D,B", f"SPUR,A,D,{phases}"),
        network=table(
            "OVERHEAD BYPHASE SETTING",
            "SectionID,CondID_A,CondID_B,CondID_C,CondID_N1,SpacingID,Length",
            f"SPUR,{wires},500",
        ),
        equipment="[IMPERIAL]"
        + table("CONDUCTOR", "ID,Diameter,GMR,R50", *conductors)
        + table("SPACING TABLE FOR LINE", f"ID,{places}", *spacings),
    )
    line = read(settings, "line")[0].loc["SPUR"]
    assert complex(line["r_ohm_per_km"], line["x_ohm_per_km"]) * MILE_KM == pytest.approx(ohm_per_mile, abs=5e-4)
    assert line["c_nf_per_km"] * MILE_KM * 2 * math.pi * 60 / 1000 == pytest.approx(us_per_mile, rel=0.01)


def test_an_unbalanced_line():
    settings = export(
        ("SPUR,SPUR,OH,500,0\n", ""),
        ("SPUR,A,D,B", "SPUR,A,D,AC"),
        ("FU1,B", "FU1,AC"),
        network=table("OVERHEADLINEUNBALANCED SETTING", "SectionID,LineCableID,Length", "SPUR,TWO,500"),
        equipment=table(
            "LINE UNBALANCED", "ID,Ra,Rc,Xa,Xc,MutualResistanceCA,MutualReactanceCA", "TWO,0.8,1,0.7,0.9,0.2,0.4"
        ),
    )
    assert read(settings, "line")[0].loc["SPUR", ["r_ohm_per_km", "x_ohm_per_km"]].to_list() == pytest.approx(
        [0.8, 0.6]
    )


def test_each_type_of_value_and_one_load_model():
    more = "MAIN,MILL,SPOT,Industrial,0,2,0,ABC,5000,0,1\nMAIN,MILL,SPOT,Industrial,1,1,0,ABC,70,0,1\n"
    loads, notes = read(export(loads=more), "load")
    assert (loads["p_mw"] + 1j * loads["q_mvar"]).to_dict() == pytest.approx(
        {"MILL": 0.9 + 0.3j, "STREET": 0.12 + 0.03j, "FARM": 0.01 * 12.47 / 3**0.5, "SCHOOL": 0.2}
    )
    assert loads.loc["STREET", ["phases", "sector", "feeder"]].to_list() == ["AB", "residential", "F1"]
    assert "load model 1 is read, and these are not: 2" in notes


def test_switches():
    switches, _ = read(export(("0,0,0.5", "0,2,0.5"), (",,,1.5", ",,5,1.5")), "switch")
    assert switches["type"].to_dict() == {"CB1": "CB", "SW1": "DS", "FU1": "fuse", "TIE1": "DS", "R1": "recloser"}
    assert switches.index[~switches["closed"]].to_list() == ["TIE1"]
    assert (switches.loc["SW1", "fails_to_open"], switches.loc["TIE1", "fails_to_close"]) == (0.02, 0.05)


@pytest.mark.parametrize(
    ("change", "load", "hours"),
    [
        (("TIE1,NONE,0,0", "TIE1,NONE,1,0"), "STREET", 1.2),  # locked
        (("TIE1,NONE,0,0", "TIE1,ABC,0,1"), "STREET", 1.2),  # disconnected
        (("SW1,ABC,0,0", "SW1,NONE,0,2"), "MILL", 1.2),  # bypassed
        (("FAR,S,QUICK", "FAR,M,QUICK"), "MILL", 0.25 * 4 + 0.05 * 0.5),
        (("FAR,S,QUICK", "FAR,L,QUICK"), "STREET", 1.2),
    ],
)
def test_the_state_and_place_of_a_switch(change, load, hours):
    assert by_load(result_of(export(change), TEXTBOOK), "unavailability_h")[load] == pytest.approx(hours)


REGULATOR = "SectionID,Location,EqID,PhaseON,CT,PT,SettingOption,VsetB,RsetB,XsetB,TapB,FromNodeID"


def with_regulator(entries):
    return export(
        network=table("REGULATOR SETTING", REGULATOR, f"SPUR,S,REG,B,100,60,{entries},A"),
        equipment=table("REGULATOR", "ID,Type,MaxBuck,MaxBoost,Taps", "REG,0,10,10,32"),
    )


def test_a_regulator_holds_its_voltage_at_the_end_of_the_line_that_it_is_set_for():
    """The spur has 0.15 + 0.35j ohms, which are 0.25 and 0.583 V at 100 A through a ratio of 60."""
    found = voltages(with_regulator("R,125,0.25,0.5833,0"))
    assert found["d"] == pytest.approx(125 * 60 / (12470 / 3**0.5), abs=2e-5)
    assert found["s"] == pytest.approx(1.02)


def test_a_regulator_on_a_fixed_tap():
    found = voltages(with_regulator("F,125,0,0,-8"))
    assert found["spur/2"] / found["a"] == pytest.approx(0.95, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "columns", "entries"),
    [
        ("TRANSFORMER SETTING", "EqID,FromNodeID", "POT,A"),
        ("TRANSFORMER BYPHASE SETTING", "PhaseTransformerID1,PhaseTransformerID2,PhaseTransformerID3", "POT,POT,POT"),
    ],
)
def test_a_bank_of_transformers_on_a_section_that_is_drawn_backwards(name, columns, entries):
    """Three units of 100 kVA and 2 % carry 150 kvar, so V² − V₀ V + 0.01 = 0."""
    settings = export(
        ("FEEDER=F2", "BANK,E,A,ABC\nSTUB,E,F,ABC\nFEEDER=F2"),
        network=table(name, f"SectionID,Location,{columns},FeedingNode", f"BANK,M,{entries},A"),
        equipment=table(
            "TRANSFORMER", "ID,Type,KVA,KVLLprim,KVLLsec,Z1,XR,FailRate", "POT,1,100,12.47,0.48,2,999,0.01"
        ),
        loads="STUB,SHOP,SPOT,,0,1,0,ABC,0,150,1\n",
    )
    found = voltages(settings)
    assert found["e"] == pytest.approx((found["a"] + math.sqrt(found["a"] ** 2 - 0.04)) / 2, abs=1e-6)
    assert read(settings, "trafo")[0].loc["BANK", "failure_rate"] == pytest.approx(0.03)
    assert read(settings, "bus")[0].loc["E", "vn_kv"] == 0.48


def test_capacitors_generators_and_coordinates():
    capacitor = (
        "SectionID,DeviceNumber,Location,Connection,FixedKVARA,SwitchedKVARB,SwitchedKVARC,CurrentClosedPhase,KV"
    )
    settings = export(
        network=table("SHUNT CAPACITOR SETTING", capacitor, "MAIN,CAP,2,D,100,200,400,B,13.8")
        + table("PHOTOVOLTAIC SETTINGS", "SectionID,Location,DeviceNumber", "FAR,L,ROOF")
        + table("DGGENERATIONMODEL", "DeviceNumber,ActiveGeneration,PowerFactor", "ROOF,80,100")
    )
    assert read(settings, "shunt")[0].loc["CAP", "q_mvar"] == pytest.approx(-0.3 * (12.47 / 13.8) ** 2)
    assert read(settings, "sgen")[0].loc["ROOF", ["p_mw", "type"]].to_list() == [0.08, "PV"]
    assert read(settings, "bus")[0].loc[["S", "A"], ["x", "y"]].to_numpy().tolist() == [[0, 10], [2000, 0]]


def test_a_feeder_whose_substation_is_in_the_files_does_not_get_its_equivalent_too():
    settings = export(("CABLE,C,T,ABC", "CABLE,C,T,ABC\nFORMAT_SUBSTATION=NetworkID\nSUBSTATION=TOWN\nBAR,S,T,ABC"))
    sources, notes = read(settings, "ext_grid")
    assert sources.index.to_list() == ["WEST"] and "solid joints: BAR" in notes
    assert by_load(result_of(settings, ANALYTICAL), "unavailability_h") == pytest.approx(HOURS)


def test_what_is_left_out_is_named():
    settings = export(
        ("SPUR,OH,500,0", "SPUR,OH,500,1"), network=table("SVC SETTING", "SectionID,DeviceNumber", "FAR,V")
    )
    notes = " ".join(result_of(settings, ANALYTICAL).notes)
    assert "[SVC SETTING] is not read, and is left out: V" in notes
    assert "each load that has no path to a source is left out: FARM" in notes


@pytest.mark.parametrize("is_one_file", [False, True])
def test_files_are_known_by_their_content(is_one_file):
    export()
    Path("other").mkdir()
    Path("other/readme.txt").write_text("Exported on Friday")
    texts = [path.read_text().replace("\n", "\r\n") for path in sorted(Path("model").iterdir())]
    for number, text in enumerate(["".join(texts)] if is_one_file else texts):
        Path(f"other/{number}.DAT").write_bytes(text.encode("utf-16"))
    result = result_of({"network": "file", "network.path": "other/0.DAT" if is_one_file else "other"}, TEXTBOOK)
    assert by_load(result, "unavailability_h") == pytest.approx(HOURS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("OH,2000", "OH,2km"), r"network.txt, line 23, column Length of \[OVERHEADLINE SETTING\]: '2km' is not a n"),
        (("OH,2000", "OH,-5"), "line 23, column Length .* must be at least 0"),
        (("OH,2000", "OH,"), "line 23, column Length .* is empty"),
        (("OH,2000", "OH,2,000"), "line 23: it has 6 entries"),
        (("MAIN,MAIN,OH", "MAIN,MAIN,OHH"), "line 23, column LineCableID .* Did you mean 'OH'"),
        (("FAR,S,QUICK", "NEAR,S,QUICK"), r"column SectionID .* \[SECTION\] has no 'NEAR'"),
        (("FAR,S,QUICK", "FAR,X,QUICK"), "column Location .* 'X' is none of"),
        (("SPUR,A,D,B", "SPUR,A,D,Q"), "column Phase .* names no phases"),
        (("TIE,B,C,ABC", "TIE,B,C,ABC\nTIE,B,D,ABC"), "'TIE' is already at"),
        (("A,100,80", "A,100,0"), "load.txt, line 17, column Value2 .* cannot be 0"),
        (("10,2,25", "10,2,250"), "equipment.txt, line 13, column MajorFailureProportion .* at most 100"),
        (("[SI]", ""), r"no \[SI\] or \[IMPERIAL\]"),
        (("FORMAT_LINE=", "LINE="), r"no FORMAT line above it names the columns of \[LINE\]"),
        (("[SECTION]", "[SECTIONS OLD]"), r"has no \[SECTION\] table"),
        (("[UNDERGROUNDLINE SETTING]", "[DOUBLE CIRCUIT SETTING]"), r"cannot model \[DOUBLE CIRCUIT SETTING\] \(CABLE"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        system_of(export(change), TEXTBOOK)


def test_a_copy_of_a_file_does_not_double_the_load():
    settings = export()
    shutil.copy("model/load.txt", "model/load (2).txt")
    with pytest.raises(InputError, match="already has this load"):
        system_of(settings, TEXTBOOK)


def twin(script, more=""):
    """Returns the net of an OpenDSS circuit, and the mean of the voltages that OpenDSS finds at each bus."""
    pytest.importorskip("opendssdirect")
    Path("twin.dss").write_text(f'Redirect "{SHARED / "opendss" / script}"\n{more}')
    net = read_network_file(Path("twin.dss"), Findings())
    return net, net.bus.set_index("name")["reference_vm_pu"]


def line_km(net):
    """OpenDSS's switches are lines of a nominal length."""
    return net.line["length_km"][net.line["length_km"] > 0.0011].sum()


@needs_shared
@pytest.mark.slow
def test_ieee_13_agrees_with_its_twin():
    settings = {"network": "file", "network.path": str(SHARED / "cyme/ieee_13node")}
    extras = ("PVSystem.School", "PVSystem.House", "Storage.School", "Storage.BatIdle", "Storage.House", "Load.House")
    other, expected = twin("ieee13_cdpsm/IEEE13_CDPSM.dss", "".join(f"Disable {name}\n" for name in extras))
    net = system_of(settings, ANALYTICAL).network.net
    assert line_km(net) == pytest.approx(line_km(other), abs=1e-3) and net.switch["closed"].all()
    differences = (voltages(settings) - expected).dropna().abs()
    assert differences[["632", "633", "634", "671", "675", "680"]].max() < 0.005
    assert len(differences) == 14 and differences.max() < 0.045  # one phase of the trunk is far from their mean


@needs_shared
@pytest.mark.slow
def test_ieee_123_agrees_with_its_twin():
    """The export rates its capacitors for 14.4 kV, and they are put right here."""
    shutil.copytree(SHARED / "cyme/ieee_123node", "model", copy_function=shutil.copyfile)
    text = Path("model/network.txt").read_text()
    Path("model/network.txt").write_text(text.replace(",14.380000,", ",2.402,").replace(",14.370000,", ",2.402,"))
    settings = {"network": "file", "network.path": "model"}
    other, expected = twin("ieee123/123Bus/IEEE123Switches.dss")
    net = system_of(settings, ANALYTICAL).network.net
    longer_ft = (194.5 - 500) + (475 - 175) + (225 - 250)  # the files differ on 51-151, 80-81 and 89-90
    assert line_km(net) - line_km(other) == pytest.approx(longer_ft * 0.0003048, abs=1e-4)
    # The twin leaves out the three switches that lead to other feeders.
    assert set(net.switch["name"][~net.switch["closed"]]) == {"151-300", "54-94", "250-251", "300-350", "450-451"}
    differences = (voltages(settings) - expected).dropna().abs()
    assert len(differences) > 120 and differences.max() < 0.03  # on a lateral of one phase
    assert differences[["13", "35", "60", "66", "83", "95", "300", "450"]].max() < 0.007
