# Runs every study at each push, and fails if a result has left its baseline or missed another expectation.
# It also fails for a study that is new or changed, until you run: gridrel accept study=NAME
# In the repository's settings, set the variable GRIDREL to what pip should install, such as git+https://...@TAG.
name: studies
on: [push, pull_request]
permissions:
  contents: read

jobs:
  studies:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install gridrel
        env:
          GRIDREL: ${{ vars.GRIDREL }}
        run: pip install "${GRIDREL:?Set the repository variable GRIDREL to the source of gridrel}"
      - name: Run the studies
        run: |
          status=0
          for file in conf/study/*.y*ml; do
            name=$(basename "$file")
            gridrel --strict study="${name%.*}" tracking=none || status=1
          done
          exit $status
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: reports
          path: outputs/*/report.html
