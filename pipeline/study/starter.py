"""`gridrel init`: a small working project to edit."""

import shutil
from pathlib import Path

from pipeline.errors import InputError, some
from pipeline.files.write import make_folder

STARTER = Path(__file__).parents[1] / "starter"


def write_starter(folder: Path) -> str:
    files = [path.relative_to(STARTER) for path in sorted(STARTER.rglob("*.*"))]
    if taken := [str(folder / file) for file in files if (folder / file).exists()]:
        raise InputError(f"Nothing was written, since these are there already: {some(taken, 3)}. Choose a new folder.")
    for file in files:
        make_folder((folder / file).parent)
        shutil.copyfile(STARTER / file, folder / file)
    return (
        f"Wrote a project to {folder}. Edit the tables in network/ and the settings in conf/, then:\n"
        f"  cd {folder}\n  gridrel check\n  gridrel\n  gridrel study=switching"
    )
