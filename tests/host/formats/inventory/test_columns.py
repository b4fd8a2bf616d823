import pytest
import stemwise

from tests.stands import counts, notes, sizes

DIAMETERS = (
    "DBH;dbh.cm;DBH..cm.;dbhcm;D.B.H.;Diameter at breast height (cm);tree_dbh;d1.3;D_1,3 m;DAP;"
    "dap_cm;Diámetro normal;Diámetro a la altura del pecho;Dn;Diâmetro;BHD [cm];Durchmesser in cm;"
    "Brusthöhendurchmesser;Diamètre;DHP;Brösthöjdsdiameter;Brysthøydediameter;"
    "Läpimitta;lpm;dbh_2019"
)
HEIGHTS = (
    "Height;Total height (m);TotHt;Ht;HT_m;Htot;TH;toth;atot;TreeHeight;height.m;"
    "Altura;Altura total;alt;Höhe;Hoehe;Baumhöhe [m];Hauteur;"
    "Hauteur totale en m;Höjd;hojd;Trädhöjd;Høyde;Højde;Pituus"
)
NOT_HEIGHTS = (
    "Hcom;Altura comercial;Merch height;Crown height;Height to crown base;Hdom;Dominant height;"
    "Stump height;hi;Kronenansatz;Hauteur dominante;Oberhöhe;h100;Altitude;Pruned height;H_d"
)


@pytest.mark.parametrize("title", DIAMETERS.split(";"))
def test_a_dbh_under_its_usual_names(read, title):
    assert sizes(read(f"{title};h / 30;25")) == [(30, 25)]


@pytest.mark.parametrize("title", HEIGHTS.split(";"))
def test_a_height_under_its_usual_names(read, title):
    assert sizes(read(f"dbh;{title} / 30;25")) == [(30, 25)]


@pytest.mark.parametrize("title", NOT_HEIGHTS.split(";"))
def test_another_height_is_not_the_trees_unless_the_user_says_so(read, asks, title):
    assert sizes(read(f"dbh;{title};h / 30;12;25")) == [(30, 25)]
    asks(f"dbh;{title} / 30;25", f"height_m is missing.*{title}.*--column height=HEADER")
    assert sizes(read(f"dbh;{title} / 30;25", columns={"height": title.upper()})) == [(30, 25)]


@pytest.mark.parametrize(
    "header",
    [
        "Parcela;Árbol;Especie;DAP;Altura;Calidad;Árboles/ha",
        "parcela;arvore;espécie;dap;ht;qualidade;n/ha",
        "Probefläche;Baum-Nr.;Baumart;BHD;Höhe;Güte;Stammzahl je ha",
        "Placette;N° arbre;Essence;Diamètre;Hauteur;Qualité;Tiges par ha",
        "Provyta;Trädnr;Trädslag;Diameter;Höjd;Kvalitet;Stammar/ha",
        "Prøveflate;Trenr;Treslag;DBH;Høyde;Kvalitet;Antall pr ha",
        "Koeala;Puu;Puulaji;Läpimitta;Pituus;Laatu;kpl/ha",
        "PLOT_ID;TREE_NO;SPCD;DIA;HT;Grade;Stems ha-1",
    ],
)
def test_a_whole_header_in_each_language(read, header):
    stand = read(f"{header} / 1;1;P;30;25;2;300 / 1;1;P;30;25;2;300 / 2;1;P;30;25;2;100")
    (only,) = stand.inventory.classes
    assert (only.species, only.quality, only.trees, stand.per_hectare) == ("P", 2, 200, True)


@pytest.mark.parametrize("title", ["CAP", "Girth (cm)", "circunferência", "C130", "Umfang", "GBH"])
def test_a_girth_is_no_diameter(read, title):
    stand = read(f"{title},h / 94.25,25")
    assert sizes(stand) == [(30, 25)] and "divided by π" in notes(stand)
    assert sizes(read(f"{title},dap,h / 99,30,25")) == [(30, 25)]


def test_a_diameter_that_is_called_a_girth(asks):
    content = "Girth,Height / 20,25 / 22,26 / 18,23"
    (stand,) = asks(content, "no girth", "--column dbh=Girth")
    assert sizes(stand)[0] == (18, 23)


def test_the_clearly_better_of_two_columns_is_read_and_named(read):
    stand = read("d,dbh,h,Total height,ht_est / 12,30,9,25,24")
    assert sizes(stand) == [(30, 25)]
    assert "'Total height' is read as the height, rather than 'h', 'ht_est'" in notes(stand)
    assert sizes(read("dbh_cm,dbh_in,height / 30.5,12,25")) == [(30.5, 25)]
    assert sizes(read("dbh class,dbh,height class,height / 32,30,24,25")) == [(30, 25)]
    assert sizes(read("dbh,htot,height / 30,,25")) == [(30, 25)]
    assert sizes(read("tree,d,D,h,H / 1,33,30,0.3,25 / 1,25,30,6,25")) == [(30, 25)]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("dbh,Height,Ht", "--column height=Height", "--column height=Ht"),
        ("dbh,ht 2015,ht 2020", '--column "height=ht 2015"', '--column "height=ht 2020"'),
        ("dbh,h,h", "--column height=#2", "--column height=#3"),
    ],
)
def test_two_equal_columns_are_a_doubt(asks, header, first, second):
    stands = asks(f"{header} / 30,22,25", "row 1.*mean the same", first, second)
    assert list(map(sizes, stands)) == [[(30, 22)], [(30, 25)]]


def test_columns_that_the_user_names_keep_their_units(read):
    columns = {"dbh": "thick_mm", "height": "tall (ft)", "trees": "x per acre", "quality": "kl"}
    stand = read("Cruise 7 / thick_mm,tall (ft),x per acre,kl / 300,100,10,3", columns=columns)
    assert (sizes(stand), counts([stand])) == ([(30, 30.5)], [24.7])
    assert stand.inventory.classes[0].quality == 3


def test_a_column_of_other_grades_can_be_passed_over(read, asks):
    assert read("dap,ht,calidad / 30,25,buena").trees == 1
    assert read("dap,ht,calidad,q1 / 30,25,2,40").trees == 40
    answer = "--column quality= --quality 1"
    assert counts(asks("dbh,h,grade / 30,25,7.5", "row 2.*not a class", answer, quality=None)) == [
        1
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"hieght": "h"}}, "hieght=h: a column can hold dbh, girth, height"),
        ({"columns": {"height": "tall"}}, "height=tall: names no column.*found: 'dbh', 'h'"),
        ({"columns": {"height": "h", "trees": "h"}}, "cannot hold both"),
        ({"columns": {"height": 2}}, "must be text"),
        ({"columns": {"dbh": "dbh", "girth": "h"}}, "not both"),
        ({"units": {"volume": "m3"}}, "given for dbh, height, trees"),
        ({"units": {"height": "yd"}}, "one of cm, dm, m, ft"),
        ({"units": {"trees": "ha"}}, "needs a column of counts"),
        ({"plots": 3}, "--plots N: does not apply"),
    ],
)
def test_a_wrong_option_is_named(read, options, message):
    with pytest.raises(stemwise.InputError, match=message):
        read("dbh,h / 30,25", **options)


def test_table_options_do_not_apply_to_a_harvesters_file(tmp_path):
    (tmp_path / "a.hpr").write_text("<HarvestedProduction/>")
    with pytest.raises(stemwise.InputError, match="apply to an inventory only"):
        stemwise.read_stand(tmp_path / "a.hpr", plots=2)


def test_species(read):
    assert [stem.species for stem in read("dbh,h / 30,25", species="Pine").stems] == ["Pine"]
    content = "sp,dbh,h / Pine,30,25 / PINE,30,25 / fir,20,18 / fir,22,19 / ,24,20"
    found = [(c.species, c.trees) for c in read(content).inventory.classes]
    assert found == [("", 1), ("Pine", 2), ("fir", 1), ("fir", 1)]
    assert "Left out for having no species: row 6" in notes(read(content, species="pine"))
    with pytest.raises(stemwise.InputError, match="it has 'Pine', 'fir'"):
        read(content, species="oak")


@pytest.mark.parametrize(
    "content",
    [
        "plot,dbh,h,crown,vigour,a,b / 1,30,25,D,H,1,2 / 1,32,26,N,Q,3,4",
        "Stand,Mean DBH,Mean height,Trees / A,31,25.5,2 /  / plot,tree,sp,dbh,h,q / "
        "1,1,P,30,25,1 / 1,2,P,32,26,1",
        "plot,tree,dbh,h / 1,2,, / 2,1,30,25 / 2,2,32,26",
        "DBH,Height / (cm),(m) / 30,25 / 32,26",
        '"dbh" "h" / "1" 30 25 / "2" 32 26',
        '"dbh","h" / "1",30,25 / "2",32,26',
        '"","dbh","h" / "1",30,25 / "2",32,26',
    ],
)
def test_the_header_is_found_and_lined_up(read, content):
    stand = read(content)
    assert (sizes(stand), stand.trees) == ([(30, 25), (32, 26)], 2)
