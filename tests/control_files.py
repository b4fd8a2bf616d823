"""Small files of control measurements, written for the tests."""

# Machine minus caliper: -2, -3 and 1 mm, and 2 and -1 cm.
KTR_STEM = (
    "290 1 2~293 3 490 432~293 5 492 431~372 3 2 2~372 5 2 2~"
    "373 3 314 291 250 0~373 5 312 288 251 226~374 5 100 300 100 300~"
)


def ktr(*stems, machine="7", header=""):
    return f"1 2 \nKTR~3 1 \n{machine}~3 5 \nMaker~{header}" + "".join(
        f"110 {1 + (number > 1)} 1~270 1 {number}~{stem}" for number, stem in enumerate(stems, 1)
    )


def measurement(by, length_cm, diameters, category="Average"):
    return (
        f'<LogMeasurement logMeasurementCategory="{by}"><LogLength>{length_cm}</LogLength>'
        + "".join(
            f'<ControlLogDiameter diameterPosition="{at}" controlLogDiameterCategory="ob" '
            f'diameterMeasurementCategory="{category}">{mm}</ControlLogDiameter>'
            for at, mm in diameters
        )
        + "</LogMeasurement>"
    )


def hqc(*logs, adjusted="2024-04-30"):
    """One stem, cut on 1 May 2024."""
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<HarvestingQualityControl xmlns="urn:skogforsk:stanford2010" version="3.1" '
        'messageType="hqc"><Machine><MachineKey>7</MachineKey>'
        "<MachineBaseManufacturer>Maker</MachineBaseManufacturer><ControlValues>"
        "<Stem><StemKey>901</StemKey><HarvestDate>2024-05-01T10:00:00+02:00</HarvestDate>"
        "<SingleTreeProcessedStem>"
        + "".join(f"<Log>{log}</Log>" for log in logs)
        + "</SingleTreeProcessedStem></Stem></ControlValues><CalibrationValues>"
        f"<DiameterCalibration><CalibrationDate>{adjusted}T08:00:00+02:00</CalibrationDate>"
        "</DiameterCalibration></CalibrationValues></Machine></HarvestingQualityControl>"
    )


# The same stem as KTR_STEM
HQC_LOGS = (
    measurement("Machine", 492, [(100, 312), (300, 288)])
    + measurement("Operator", 490, [(100, 314), (300, 291)]),
    measurement("Machine", 431, [(100, 251), (300, 226)])
    + measurement("Operator", 432, [(100, 250)]),
)
