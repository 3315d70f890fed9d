import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline import api
from pipeline.cli import main
from pipeline.config.compose import Composer
from pipeline.config.folders import BUILT_IN, search_path
from pipeline.config.keys import all_keys
from pipeline.engine.cache import Engine
from pipeline.engine.simulate import Simulator
from pipeline.run import prepare
from pipeline.study.request import make_request
from tests.config_reference import PAGE, reference
from tests.helpers import ROOT, TEXTBOOK, Feeder, command, metrics_in, write_option
from tests.random_nets import as_settings, random_net
from tests.tutorial import follow, run_commands


@pytest.mark.slow
def test_the_tutorial_prints_what_it_says():
    quoted = list(follow())
    assert len(quoted) > 25
    for line, source in quoted:
        assert " ".join(line.split()) in " ".join(source.split())
    assert len(pd.read_csv("outputs/alternatives/results.csv")) == 4
    assert list(Path("outputs/runs").glob("*/report.html"))


@pytest.mark.slow
def test_the_commands_of_the_guide():
    printed = "".join(map(run_commands, blocks("docs/own-network.md", "sh")))
    assert "reliability.line.repair_h" in printed and "feeder North 1" in printed


def test_init_overwrites_nothing(refused):
    main(["init", "here"])
    Path("here/network/bus.csv").write_text("mine")
    assert "Nothing was written" in refused("init", "here")
    assert Path("here/network/bus.csv").read_text() == "mine"


@pytest.mark.slow
def test_the_python_interface_gives_what_the_command_gives():
    net = random_net(1)
    result = api.run({"method.years": 200}, net=net)
    assert not Path("outputs").exists()
    folder = command("network=file", f"network.path={as_settings(net)['network.path']}", "method.years=200")
    assert result.metrics == metrics_in(folder)
    pd.testing.assert_frame_equal(result.load_points, pd.read_csv(folder / "load_points.csv"), check_dtype=False)

    table = api.run_study({"network": "six_bus", "method": "analytical"}, {"reliability.switch.switching_h": [1, 2]})
    assert table["saidi_h"].round(4).to_list() == [0.9395, 1.2895]
    with pytest.raises(api.InputError, match=r"Did you mean method\.years"):
        api.run({"method.yaers": 5})


def test_a_study_from_python_has_the_indices_of_load_points():
    settings = Feeder().line("S", "A", "CB", rate=2, repair_h=3).load("A").settings() | TEXTBOOK
    table = api.run_study(settings | {"study.indices": ["load.A.ens_mwh"]}, {"load.scaling": [1, 2]})
    assert table["load.A.ens_mwh"].to_list() == pytest.approx([6, 12])


def test_the_config_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run: make generated"


def test_every_config_key_is_described_in_a_sentence():
    assert [
        key.name
        for keys in all_keys().values()
        for key in keys
        if len(key.meaning.split()) < 2 or key.meaning[-1] != "."
    ] == []


def test_links_in_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / (name or page.name)
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), flags=re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
                assert anchor in anchors, f"{page.name}: {name}#{anchor}"


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, flags=re.DOTALL)


PAGES_WITH_COMMANDS = (
    "studies",
    "resources",
    "methods",
    "markets",
    "weather",
    "survival",
    "redundancy",
    "tracking",
    "clusters",
)


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in PAGES_WITH_COMMANDS)])
@pytest.mark.slow
def test_the_commands_of_the_manual_are_valid(page):
    if page == "README.md":
        main(["init", "."])
    commands = [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]
    runs = [words[1:] for words in commands if words[0] == "gridrel" and words[1] not in ("init", "ui", "rerun")]
    assert runs
    assert [main(["check", *arguments]) for arguments in runs] == [0] * len(runs)


def test_a_faults_way_is_as_the_page_says(capsys):
    page = "docs/a-faults-way.md"
    text = (ROOT / page).read_text(encoding="utf-8")
    main(["init", "."])
    capsys.readouterr()
    exec(blocks(page, "python")[0])
    assert f"/ 650 = {float(capsys.readouterr().out):.3f} hours" in text

    engine = Engine(prepare(make_request(Composer(search_path(None)), {}, {}, False).configs[0]).system)
    simulator, year, net = Simulator(engine, True, []), range(2, 3), engine.system.network.net
    simulated = simulator.simulate(year, simulator.sampler.sample(year))
    assert engine.system.network.components["name"][simulated.faults.component].tolist() == ["North 1"]
    assert [f"{time_h:.2f}" for time_h in simulated.events.time_h] == re.findall(r"^(\S+) h  ", text, re.MULTILINE)
    states = [engine.responses.states[state] for state in simulated.states[:2]]
    moved = [set(net.switch["name"][state.region.moved(state.closed.flags).numbers]) for state in states]
    assert moved == [{"North breaker"}, {"North breaker", "Church switch", "Tie"}]
    assert [set(net.load["name"][state.loads_off_grid()]) for state in states] == [
        {"Church", "Farm", "School"},
        {"Church"},
    ]
    for name, path in re.findall(r"\[`([\w.]+)`\]\((\S+\.py)\)", text):
        assert re.search(rf"(def|class) {name.rpartition('.')[2]}\b", (ROOT / "docs" / path).read_text("utf-8")), name


@pytest.mark.slow
def test_the_examples_of_the_manual_run(capsys):
    write_option("study/ties", blocks("docs/studies.md", "yaml")[0])
    command("study=ties")
    assert "12 of 12 expectations are met" in capsys.readouterr().out
    write_option("study/published", blocks("docs/expectations.md", "yaml")[0])
    command("study=published", folder="published")
    assert "1 of 1 expectations are met" in capsys.readouterr().out
    write_option("study/plan", blocks("docs/investment.md", "yaml")[0])
    main(["init", "project"])
    assert main(["check", "study=plan"]) == 0
    write_option("../project/conf/study/plan", blocks("docs/investment.md", "yaml")[0])
    assert main(["check", "--config-dir", "project/conf", "study=plan"]) == 0
    write_option("der/village", blocks("docs/resources.md", "yaml")[0])
    metrics = metrics_in(command("der=village", "weather=enevoldsen2021", "method.years=200", folder="village"))
    assert metrics["village.saidi_h"] < metrics["saidi_h"]
    exec(blocks("docs/python.md", "python")[0])
    assert "3.6125" in capsys.readouterr().out


def test_the_python_interface_takes_numpys_numbers_and_arrays():
    settings = Feeder().line("S", "M", "CB", rate=1).load("M").settings() | {"method": "analytical"}
    settings |= {"controller.use_ties": np.False_, "seed": np.int64(2), "reliability.monthly_factors": np.ones(12)}
    settings["network.elements.line"] = {"S-M": {"failure_rate_per_km": np.float32(0.5)}}
    table = api.run_study(settings, {"network.elements.line.S-M.repair_h": np.arange(2, 7, 2)})
    assert table["saidi_h"].tolist() == pytest.approx([1, 2, 3])


@pytest.mark.slow
def test_a_shipped_study_is_the_same_in_any_project():
    def requested(folders, study, **more):
        return make_request(Composer(folders), {"study": study} | more, {}, False)

    main(["init", "."])
    write_option("config", Path("conf/config.yaml").read_text() + "seed: 9\ntracking: {experiment: ours}\n")
    write_option("reliability/typical", {"line": {"repair_h": 77}, "by_voltage": {11: {"line": {"repair_h": 9}}}})
    for study in ("automation", "microgrid_modes", "storms"):
        alone, here = requested([BUILT_IN], study), requested(search_path(None), study)
        assert [one.model_settings() for one in here.configs] == [one.model_settings() for one in alone.configs], study
        assert here.configs[0].tracking.experiment == "ours"
    assert "your config.yaml decides only" in here.notes[0]
    assert requested(search_path(None), "storms", network="mine").configs[0].network.kind == "file"
    assert requested(search_path(None), "switching").configs[0].seed == 9
