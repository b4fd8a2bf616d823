"""The headers that inventories use, in English, Spanish, Portuguese, German, French, Estonian and
the Nordic languages.

A name is matched whole, in lower case, without accents, spaces or punctuation. So the height of a
crown, a stump or a merchantable top is never taken for the tree's: it is not listed.
"""

import re

from .columns import Rank, Role


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _any(words: str) -> str:
    return "(?:" + "|".join(words.split()) + ")"


_BREAST = "(?:1[34]0?m?|137m?|130cm|45ft|bh|breast(?:height|ht)|(?:altura)?(?:pecho|peito|normal))"
_DIAMETER = _any("dia diam diameter diametro diametre durchmesser lapimitta lpm thvermal diameeter")
_DBH = _any(
    f"dbh dap bhd dhp dbhob dob13 dapcc (?:d|{_DIAMETER}){_BREAST} diametrehauteurpoitrine "
    "brusthoe?hendurchmesser brosthojdsdiameter brysthoe?[yj]dediameter "
    "rinnankorkeuslapimitta rinnasdiameeter breastheightdiameter"
)
_GIRTH = _any(
    "girth circ circum circumference circunferencia circonference perimetro umfang omkrets "
    "omkreds omkrins ymparysmitta stammumfang"
)
_HEIGHT = _any(
    "height ht hgt hght altura hoe?he baumhoe?he hauteur hoe?jd tradhojd hoe?yde trehoe?yde "
    "hoe?jde traehojde haed pituus puunpituus korgus"
)
_TOTAL = _any("total tot totale full")
_ESTIMATED = _any("est estimated estimada estimee pred predicted calc calculated fit model")
_TREE = _any("tree arbol arvore arv arb baum arbre trad tre trae puu individuo ind")
_TREES = _any(
    "trees stems arboles arvores individuos fustes pies baume baeume stamme staemme arbres tiges "
    "stammar stammer traer trar puut puita rungot runkoja"
)
_HOW_MANY = _any("n no nr num nb nbr number numero nombre cantidad quantidade anzahl antall?")
_NUMBERED = _any("id no nr n nro num number numero nummer code cod codigo name nome cn key label")
_PLOT = _any(
    "plot plt sampleplot samplepoint parcela parc placette placeau parzelle probeflae?che "
    "probekreis stichprobe provyta proveflate proveflade koeala ua unidade?(?:amostral|muestreo) "
    "proovitukk"
)
_PRUNED = _any(
    "pruned prune pruning lift poda podada desrama ae?stungs astung elagage stamkvistnings? "
    "kvistings? karsinta"
)
_DEFECT = _any(
    "def defect defects defecto defeito defaut cull rot decay deduct deduction abzug avdrag"
)
_PERCENT = "(?:in)?(?:%|pct|perc|percent|percentage|pro[zcs]ent|porcentaje)"
_AREA_OF = _any("area size superficie tamano tamanho surface")
_SPECIES = _any(
    "species especies? baumart holzart essence espece tradslag treslag traeart puulaji tegund "
    "puuliik"
)


def _label(words: str) -> str:
    """Such as "plot", "plot no" and "id plot"."""
    return f"{_NUMBERED}?{_any(words)}{_NUMBERED}?"


_NAMES: tuple[tuple[Role, Rank, str], ...] = (
    (Role.DBH, Rank.FULL, _DBH),
    (Role.DBH, Rank.PLAIN, _DIAMETER + "|stammdurchmesser"),
    (Role.DBH, Rank.SHORT, "d|dn"),
    (Role.DBH, Rank.WEAK, f"(?:dbh|dap|bhd|dhp)(?:[0-9]{{1,4}}|{_ESTIMATED})"),
    (Role.DBH, Rank.WEAK, f"{_DIAMETER}(?:19|20)[0-9]{{2}}|centro|dn[12]|{_DIAMETER}[12]"),
    (Role.DBH, Rank.WEAK, f"(?:d|dbh|bhd|{_DIAMETER})(?:stufe|klasse?|luokka)|cd"),
    (Role.DBH, Rank.WEAK, "(?:class?e|categoria|marca(?:clase)?)diametrica|marcaclase"),
    (Role.GIRTH, Rank.FULL, f"cap|gbh|cbh|bhu|(?:c|{_GIRTH}){_BREAST}"),
    (Role.GIRTH, Rank.PLAIN, _GIRTH),
    (Role.HEIGHT, Rank.FULL, f"(?:h|alt|{_HEIGHT}){_TOTAL}|{_TOTAL}(?:h|{_HEIGHT})"),
    (Role.HEIGHT, Rank.FULL, "tht|atot|altt|gesamthoe?he|kokonaispituus"),
    (Role.HEIGHT, Rank.PLAIN, _HEIGHT + "|th"),
    (Role.HEIGHT, Rank.SHORT, "h"),
    (Role.HEIGHT, Rank.WEAK, "alt|at|haut|korkeus|actualht|mittelhoe?he|medelhojd|keskipituus"),
    (Role.HEIGHT, Rank.WEAK, f"(?:h|th|{_HEIGHT}){_ESTIMATED}|{_ESTIMATED}(?:h|{_HEIGHT})"),
    (Role.HEIGHT, Rank.WEAK, f"{_HEIGHT}(?:[1-9]|(?:19|20)?[0-9]{{2}})"),
    (Role.QUALITY, Rank.PLAIN, "(?:quality|grade|qual|q)(?:class)?"),
    (Role.QUALITY, Rank.SHORT, "(?:tree|stem|log)(?:quality|grade)|(?:quality|grade)code"),
    (Role.QUALITY, Rank.SHORT, "(?:cla[s]?se)?(?:calidad|qualidade|qualite)(?:fuste)?|qf"),
    (
        Role.QUALITY,
        Rank.SHORT,
        "(?:gue?te|qualitae?ts?|kvalitets?|kvaliteet)(?:klasse?)?|laatu(?:luokka)?",
    ),
    (Role.TREES, Rank.FULL, "(?:tph|sph|tpha|nha)|tpa(?:unadj)?"),
    (Role.TREES, Rank.PLAIN, "(?:no|number)?(?:trees|stems)|count|frequency"),
    (Role.TREES, Rank.PLAIN, "expansion(?:factor)?|expf|expfac(?:tor)?"),
    (Role.TREES, Rank.SHORT, "(?:factor|fator|facteur)d?(?:expansion|expansao)|ef|treefactor"),
    (Role.TREES, Rank.SHORT, f"{_HOW_MANY}?d?{_TREES}|(?:tree|stem)count|freq|fre[cq]uencia"),
    (
        Role.TREES,
        Rank.SHORT,
        "anzahl|stammzahl|stue?ck(?:zahl)?|hae?ufigkeit|antall?|stamantal|tre(?:an)?tall|stamtal|effectif",
    ),
    (Role.TREES, Rank.SHORT, "runkoluku|lukumaara|lkm|kpl|stk|cantidad|quantidade|qtde?|tally"),
    (Role.TREES, Rank.WEAK, "n|number|weight|nb"),
    (Role.SPECIES, Rank.FULL, "(?:tree)?species"),
    (Role.SPECIES, Rank.PLAIN, f"{_SPECIES}|sp|spp"),
    (Role.SPECIES, Rank.SHORT, _label(f"{_SPECIES} sp spp") + "|spcd|spec|trsl|art|laji|taxon"),
    (
        Role.SPECIES,
        Rank.WEAK,
        "(?:scientific|latin|common)name|nom(?:e|bre)(?:cientifico|comu[mn])",
    ),
    (Role.STATUS, Rank.PLAIN, _label("(?:tree)?status") + "|statuscd"),
    (Role.STATUS, Rank.PLAIN, "dead|alive|live|mort[ao]?|muerto"),
    (Role.STATUS, Rank.PLAIN, "(?:a?live(?:or)?dead|dead(?:or)?a?live)(?:status|code)?|ld"),
    (Role.STATUS, Rank.WEAK, "(?:tree)?history"),
    (Role.STATUS, Rank.SHORT, "estado|etat|zustand|condition|situacao|condicion|tilstand|tila"),
    (Role.STAND, Rank.PLAIN, _label("stand compartment cpt cmpt")),
    (Role.STAND, Rank.SHORT, _label("rodal talhao bestand peuplement avdelning kuvio metsikko")),
    (Role.STRATUM, Rank.PLAIN, _label("stratum strata estrato strate block bloque bloco bloc")),
    (Role.STRATUM, Rank.PLAIN, _label("site sitio cluster conglomerado tract trakt unit")),
    (Role.STRATUM, Rank.PLAIN, "(?:state|unit|county)cd"),
    (Role.PLOT, Rank.PLAIN, _label(_PLOT)),
    (Role.PLOT, Rank.WEAK, _label("point pt punto ponto transect transecto parcelle yta flate")),
    (Role.SUBPLOT, Rank.PLAIN, _label("subplot subp subparcela quadrat linha fila hilera")),
    (Role.TREE, Rank.PLAIN, _label(_TREE)),
    (Role.TREE, Rank.SHORT, _label("tag treetag stem stamm stam tige runko fuste")),
    (Role.TREE, Rank.WEAK, "id|no|nr|nro|num|numero|nummer"),
    (Role.YEAR, Rank.FULL, "(?:inv|inventory|meas|measurement|census|survey)?(?:year|yr)"),
    (Role.YEAR, Rank.FULL, "(?:ano|anio|annee)(?:medicion|medicao)?|ar|aar|vuosi"),
    (Role.YEAR, Rank.FULL, "(?:aufnahme|mess|inventur)?jahr|(?:mat|male|inventerings)aa?r"),
    (Role.YEAR, Rank.PLAIN, _label("census visit measurement medicion medicao aufnahme period")),
    (Role.YEAR, Rank.SHORT, "(?:meas|measurement)?date|fecha|data|datum|dato|pvm|time|occasion"),
    (Role.YEAR, Rank.WEAK, "(?:age|edad|idade|alter|alder|ika)(?:years|yrs?|anos|meses)?"),
    (Role.FROM, Rank.PLAIN, "(?:section|height|ht|h)?(?:from|start)(?:height|ht|h)?"),
    (Role.FROM, Rank.PLAIN, "desde|de|von|fran|fra|alku|debut|inicio"),
    (Role.TO, Rank.PLAIN, "(?:section|height|ht|h)?(?:to|end)(?:height|ht|h)?"),
    (Role.TO, Rank.PLAIN, "hasta|ate|bis|till?|loppu|fin|fim"),
    (Role.POSITION, Rank.PLAIN, "hi|hx|hl|hm?sec|(?:section|disc|disk|measurement)(?:height|ht)"),
    (Role.POSITION, Rank.PLAIN, "altura(?:seccion|secao)|messhoe?he|mittauskorkeus"),
    (Role.POSITION, Rank.SHORT, _label("section seccion secao sektion log troza tora bolt")),
    (Role.LENGTH, Rank.PLAIN, "(?:log|seg|segment|section)?(?:len|lgth|lngth|length)"),
    (Role.LENGTH, Rank.SHORT, "(?:largo|longitud|comprimento)(?:troza|tora)?|lae?n?g[de]|longueur"),
    (Role.DEFECT, Rank.PLAIN, f"{_PERCENT}(?:log)?{_DEFECT}|(?:log)?{_DEFECT}{_PERCENT}"),
    (Role.DEFECT, Rank.WEAK, f"(?:log|tree|total)?{_DEFECT}"),
    (Role.PRUNED, Rank.PLAIN, f"{_PRUNED}(?:h|to|{_HEIGHT})|(?:h|alt|{_HEIGHT}){_PRUNED}|pht|prht"),
    (Role.PRUNED, Rank.WEAK, _PRUNED),
    (Role.BAF, Rank.PLAIN, "baf|fab|(?:basalarea|prism)factor|fac?torareabasal|zae?hlfaktor"),
    (Role.BAF, Rank.PLAIN, "relas[ck]o+p+[ei]?(?:s?fa[ck]tor|kerroin)"),
    (
        Role.PLOT_AREA,
        Rank.PLAIN,
        f"{_PLOT}(?:area|size|areal|groe?sse)|flate(?:storrelse|areal)|{_AREA_OF}{_PLOT}",
    ),
    (Role.PLOT_RADIUS, Rank.PLAIN, f"{_PLOT}(?:radius|radie)|(?:radius|radio|raio|rayon){_PLOT}"),
    (Role.PLOT_RADIUS, Rank.PLAIN, "(?:prov)?yt[ae]?radie|koealansade"),
    (Role.PLOT_RADIUS, Rank.WEAK, "radius|radie"),
)
NAMES = tuple((role, rank, re.compile(pattern)) for role, rank, pattern in _NAMES)

# Words that change nothing: in any header, and in that of a diameter or a height.
JOINING = _set("of the at a al ao de del da do du des la le d i")
# Beside the trees' own sizes, a mean is the plot's and a class is a rounded copy.
VAGUE = _set("mean mid avg average media medio moyenne moyen class clase classe midpoint")
DESCRIBING = VAGUE | _set(
    "tree stem ob over outside bark measured meas observed obs field medida arbol arvore arbre baum"
)
# A count only when an area follows: a bare "density" is as often the wood's.
COUNTS_WITH_AREA = re.compile(
    "no|nr|num|numero|ind|arb|arv|st|trad|tree?|density|densidade?|densite|stocking"
)
NUMBER_OR_COUNT = re.compile("no|nro|num|numero")  # "Nr" and "ID" only ever number
FACTORS = re.compile("exp|factor|^ef$")  # the counts that are for an area without saying so
PRISM = re.compile(
    r"\b(?:baf|fab|prism[ae]?|bitterlich|(?:basal area|plot) factor|fac?tor (?:de )?area basal"
    r"|variable (?:radius|plot)|angle (?:count|gauge))(?![a-z])|relas[ck]o+p|zae?hl(?:fakt|prob)"
)
GREATEST_METRIC_BAF = 16  # of the prisms that are made
LENGTH_UNITS = {
    word: unit
    for unit, words in {
        "mm": "mm millimetres millimeters",
        "cm": "cm cms centimetres centimeters centimetros",
        "dm": "dm decimetres decimeters",
        "m": "m mts metres meters metros meter metre",
        "in": "in inch inches pulgadas",
        "ft": "ft feet foot",
    }.items()
    for word in words.split()
}
# The unit of a plot's area or a prism's factor, whose header may go on "per hectare"
SURFACE_UNITS = {
    "m2": re.compile("(?:in)?(?:m2|sqm)(?:(?:per)?ha1?)?"),
    "ft2": re.compile("(?:in)?(?:ft2|sqft)(?:(?:per)?ac(?:re)?)?"),
    "ha": re.compile("(?:in)?(?:ha|hectares?)"),
    "acre": re.compile("(?:in)?(?:ac|acres?)"),
}
PRUNED_CLASS = re.compile("p|pr|pruned|podad[ao]|(?:ge)?ae?stet|elague|clear(?:wood)?")
CLASS_PREFIX = re.compile(r"(?:quality|qual|grade|class|q)[\s_:.-]+(.+?)\s*(?:[(\[/](.*))?", re.I)
PER = _set("per por par pro je pr")
AREA = re.compile(
    f"(?:{_TREES}|n|no|st|stk|kpl|ind|arb)?(?:{'|'.join(sorted(PER))})?"
    "(?:(?P<ha>ha|hectares?|hectarea|hektar)|(?P<daa>daa|dekar|decares?)|(?P<acre>ac|acres?)"
    f"|(?P<sample>{_PLOT}|flate|yta)$)1?"
)
# What a table by DBH and quality may hold instead of trees
OTHER_QUANTITY = re.compile(
    r"\w*volum\w*|volym|vol|m3\w*|vorrat|[ev]?fm|tilavuus|kubikk?\w*|mbf|cords|tonnes|tons"
    r"|biomass?[ae]?|basal|basimetrica|terriere|grundflae?che|grundyta|grunnflate|%|percent\w*"
    "|porcent[a-z]+|pourcentage|pro[zcs]ent"
)
QUALITY_CLASS = re.compile(
    "(?:q|(?:quality|qual|grade)(?: class)?|class|calidad|qualidade|qualite|gue?te|qualitae?t"
    "|kvalitet|laatu)? ?([0-9]{1,2})(?: 0)?"
)

# What is recorded of trees, and has no bearing on which of them count or on their logs
NO_BEARING = re.compile(
    r"(?:crown|cr|ccl|canopy|copa|krone|kraft|bkl|baumklasse|social|dominan|posi|layer|stor[ei]y"
    r"|lean|fork|sweep|form|branch|bark|crew|cruiser|observer|team|method|photo|foto|sample|prove?t"
    r"|slope|aspect|elev|soil|site|treat|trat|thin|clone|famil|proven|rep|row|col|line|group|origin"
    r"|size|age|month|day|(?:ht|height|dia\w*)(?:cd|code|type))\w*|cc|[xyz]"
)
# Nor has this, unless it holds a letter for dead trees
REMARKS = re.compile(
    r"(?:note|[ck]omment|remark|obs|nota|bemerk|merk|anm|huom|vigo|dam|dan|schad)\w*"
)
DEDUCTION = re.compile(r"defe|cull|decay|deduct|breakage|sound|abzug|avdrag|\b(?:rot|def|loss)\b")

# What cells say
DEAD = _set(
    "dead snag standingdead deadstanding stump cut removed harvested muerto muerta seco tocon "
    "morto morta falha mort morte abgestorben dod doed kuollut kelo"
)
UNMEASURED = _set("nan na nd nm sd none missing") | DEAD
YES = _set("1 true t yes y x si sim ja oui")
NO = _set("0 false f no n nao nein non nej nei ei")
