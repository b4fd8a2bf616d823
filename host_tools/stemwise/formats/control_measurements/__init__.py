"""Control measurements, from harvesters' files and from spreadsheets."""
