"""Short ways to say what an inventory was read as."""


def sizes(stand):
    return [(round(c.dbh_cm, 1), round(c.height_m, 1)) for c in stand.inventory.classes]


def notes(stand):
    return " ".join(stand.notes)


def counts(stands):
    return [round(stand.trees, 1) for stand in stands]


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"
