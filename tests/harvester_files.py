"""Small StanForD files, written for the tests."""

PROFILE = list(range(320, 120, -2))


def stem_xml(key, grades=((0, 2), (500, 7)), profile=True, species=1):
    values = "".join(
        f'<DiameterValue diameterPosition="{10 * i}">{mm}</DiameterValue>'
        for i, mm in enumerate(PROFILE)
    )
    logs = "".join(
        f'<Log><ProductKey>{product}</ProductKey><LogMeasurement logMeasurementCategory="Machine">'
        f'<LogDiameter logDiameterCategory="Top ob">{top}</LogDiameter>'
        f"<LogLength>{length}</LogLength></LogMeasurement></Log>"
        for product, length, top in ((1, 500, 220), (999999, 400, 140))
    )
    return (
        f"<Stem><StemKey>{key}</StemKey><SpeciesGroupKey>{species}</SpeciesGroupKey>"
        "<Extension><Stem>a maker's own</Stem></Extension><SingleTreeProcessedStem><DBH>298</DBH>"
        + "".join(
            f'<StemGrade><GradeValue gradeStartPosition="{at}">{g}</GradeValue></StemGrade>'
            for at, g in grades
        )
        + f'<StemDiameters diameterCategory="Over bark">{values}</StemDiameters>' * profile
        + f"{logs}</SingleTreeProcessedStem></Stem>"
    )


def hpr(*stems, version="3.6"):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        f'<HarvestedProduction xmlns="urn:skogforsk:stanford2010" '
        f'version="{version}" messageType="hpr">'
        "<Machine><MachineKey>m</MachineKey><SpeciesGroupDefinition>"
        "<SpeciesGroupName>BJØRK</SpeciesGroupName><DBHHeight>110</DBHHeight>"
        "<SpeciesGroupKey>1</SpeciesGroupKey></SpeciesGroupDefinition>"
        "<ProductDefinition><ProductKey>1</ProductKey><ClassifiedProductDefinition>"
        "<ProductName>Sagtømmer</ProductName></ClassifiedProductDefinition></ProductDefinition>"
        + "".join(stems)
        + "</Machine></HarvestedProduction>"
    )


def stm(*numbers, plain=False):
    profile = f"273 1 {' '.join(map(str, PROFILE))}~" if plain else f"273 3 320{' 2' * 99}~"
    step = "269 1 1~" if plain else "269 2 10~"
    return "1 2 \nSTM~1 3 \nISO 8859-1~120 1 \nGRAN\nBJØRK~121 1 \nSagtømmer~" + "".join(
        f"110 {1 + bool(i)} 2~{step}270 1 {number}~271 2 0~{profile}275 1 0 500~276 1 2 64~"
        "290 1 2~291 5 220 140~293 5 500 400~296 2 \nSagtømmer\nUnclassified~"
        for i, number in enumerate(numbers)
    )
