"""Carries out `gridrel init`, which writes a small working project for the user to edit."""

import shutil
from pathlib import Path

from pipeline.config.json_schema import schema_files
from pipeline.errors import InputError, first_few
from pipeline.files.write import make_folder, write_json

STARTER = Path(__file__).parents[1] / "starter"
SCHEMA = ".gridrel/schema"  # the starter's YAML files point there
HIDDEN = "dot_"  # stands for a leading point, so that git and packaging pay no heed to the starter's own files


def write_starter(folder: Path) -> str:
    """Copies the starter project into the folder, and returns what to tell the user.

    A hidden file that is there already, such as .gitignore, is kept. If any other is in the way, nothing is written.
    """
    sources = [path.relative_to(STARTER).as_posix() for path in sorted(STARTER.rglob("*")) if path.is_file()]
    targets = {source: folder / source.replace(HIDDEN, ".") for source in sources}
    present = {source: str(target) for source, target in targets.items() if target.exists()}
    if taken := [target for source, target in present.items() if not source.startswith(HIDDEN)]:
        raise InputError(
            f"Nothing was written, since these are there already: {first_few(taken, 3)}. Choose a new folder."
        )
    for source in targets.keys() - present.keys():
        make_folder(targets[source].parent)
        shutil.copyfile(STARTER / source, targets[source])
    for name, schema in schema_files().items():
        write_json(folder / SCHEMA / name, schema)
    return "".join(f"Kept your {target}.\n" for target in present.values()) + (
        f"Wrote a project to {folder}. Edit the tables in network/ and the settings in conf/, then:\n"
        f"  cd {folder}\n  gridrel check\n  gridrel\n  gridrel study=alternatives"
    )
