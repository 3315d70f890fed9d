"""Lists the words of OpenDSS's language that are passed on, skipped or refused.

A command or a class that is neither listed here nor handled by script.py is refused.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These are passed on. script.py itself handles New, Edit, BatchEdit, More, Set, Solve and what names files.
PLAIN_COMMANDS = _words(
    "clear clearall open close enable disable calcvoltagebases setkvbase setbusxy makebuslist allocateloads "
    "setloadandgenkv"
)
# These only solve or report.
SKIPPED_COMMANDS = _words(
    "solveall show export save dump plot visualize di_plot comparecases yearlycurves closedi summary totals "
    "totalpowers voltages puvoltages seqvoltages currents seqcurrents powers seqpowers losses phaselosses cktlosses "
    "zsc zsc10 zsc012 zscrefresh ysc get ? help comhelp about panel fileedit formedit classes userclasses varvalues "
    "varnames vdiff nodediff nodelist allpceatbus allpdeatbus capacity relcalc sample reset next init buildy cleanup "
    "finishtimestep interpolate reprocessbuses addbusmarker clearbusmarkers exportoverloads exportvviolations uuids "
    "giscoords calcincmatrix calcincmatrix_o calclaplacian wait quit"
)
CLASSES = _words(
    "linecode loadshape tshape priceshape xycurve growthshape tcc_curve spectrum wiredata cndata tsdata linespacing "
    "linegeometry xfmrcode line vsource load transformer regcontrol capacitor reactor capcontrol generator storage "
    "relay recloser fuse swtcontrol pvsystem invcontrol expcontrol storagecontroller gendispatcher energymeter"
)
SKIPPED_CLASSES = _words("monitor sensor fault dynamicexp")
SWITCHES = _words("relay recloser fuse swtcontrol")  # any other class's `action` saves to a file
PROGRAM_PROPERTIES = _words("usermodel shaftmodel dynadll")
SKIPPED_PROPERTIES = _words("debugtrace memorymapping dynamiceq dynout")
# Of the options of Set, those that are in neither list concern solutions and reports, and are skipped.
OPTIONS = _words(
    "voltagebases defaultbasefrequency basefrequency earthmodel loadmult genmult controlmode allocationfactors "
    "cfactors numallociterations allowduplicates longlinecorrection %normal"
)
REFUSED_OPTIONS = _words("type class element object circuit cktmodel")
