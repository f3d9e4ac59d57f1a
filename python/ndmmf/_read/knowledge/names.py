"""Words in columns' names. They come from the files of monitoring programs, and from the three portals.

A stem is a name in lower case with no spaces, punctuation or units. A word is one part of a name. A fragment
counts wherever it stands in the name.
"""

from . import terms

# These stems make a column a candidate for a role. In fish data "weight" is body mass, and a bare "count"
# may be the catch, so neither is here.
STEMS = {
    "species": terms(
        """species spc spp speciescode speciesname speciesid speciescut fishspecies commonname scientificname
        taxon subjecttaxonomicname"""
    ),
    "cut": terms("cut"),
    "event": terms("event eventid eventcode samplingevent sampleevent"),
    "site": terms(
        """site sitename siteid sitecode lake lakename waterbody waterbodyname station stationid stationname
        stationcode location locationname monitoringlocationidentifier"""
    ),
    "date": terms(
        """date year sampledate samplingdate collectiondate datecollected datesampled capturedate catchdate
        sampleyear samplingyear collectionyear activitystartdate"""
    ),
    "length": terms(
        """length len totallength forklength standardlength fishlength tl fl lengthtotal lengthfork meanlength
        averagelength avglength"""
    ),
    "concentration": terms(
        """concentration conc hg thg mercury totalmercury mercurytotal totalhg hgtotal hgconc hgconcentration
        mercuryconcentration mehg methylmercury hgresult result resultvalue resultmeasurevalue value"""
    ),
    "nondetect": terms(
        """nondetect nondetects nondetectflag isnondetect nd ndflag censored cens bdl belowdetection
        belowdetectionlimit lessthan dlflag flag hgflag resultflag qualifier qualifiers qual hgqualifier
        labqualifier labqualifiers resultqualifier dataqualifier qualifiercode remark remarkcode remarkcd
        resultdetectionconditiontext detect detected detectflag detectedflag isdetected detectyn"""
    ),
    "detection_limit": terms(
        """detectionlimit detlimit limit mdl lod methoddetectionlimit limitofdetection reportinglimit hgdl
        hgmdl hgdetectionlimit detectionquantitationlimitmeasuremeasurevalue"""
    ),
    "count": terms("fishinsample fishincomposite numberincomposite compositecount compositesize"),
    "record_id": terms("recordid id sampleid fishid specimenid"),
    "value": terms("value result resultvalue resultmeasurevalue measurement amount numericresult"),
}
# No record needs these, so a fit goes on without them.
EVIDENCE_ROLES = ("mass", "latitude", "longitude")
# A column that has the very name of one of these roles has no rival.
OWN_NAMES = terms("species event length concentration nondetect record_id")

# This is the header of USGS's observations.csv, in which Wt is a count.
OBSERVATIONS = terms("length wt dl hg spc event")

LENGTH_WORDS = terms("length len tl fl sl lgth lngth tlen flen longueur")
LIMIT_WORDS = terms("limit lim mdl lod dl rl mrl loq pql rdl ql detli")
RESULT_WORDS = terms("result results res conc concentration analyte")
KEY_WORDS = terms("sample id fish tag specimen composite vial number")
# Beside a word for length or mercury, these show that the column is something else.
DERIVED_WORDS = terms(
    """flag qual qualifier unit units date year id log ln sd se ratio method code class bin percent pct rank
    no number min max minimum maximum std stdev deviation"""
)
ASIDE_FRAGMENTS = terms("flag qual unit detect basis")

# These name flags in some files, and limits in others.
FLAG_OR_LIMIT_STEMS = terms("dl")
# In a flag column with one of these names, yes may well mean a detect.
DETECTED_STEMS = terms("detect detected detectflag detectedflag isdetected detectyn")
# These names do not say what the column flags.
VAGUE_FLAG_STEMS = terms("flag hgflag resultflag qual remark")
QUALIFIER_FRAGMENTS = terms("qual remark rmk code")
FLAG_FRAGMENTS = terms("qual remark rmk flag operator prefix symbol")
CENSORED_FRAGMENTS = terms("cens detect below lessthan bdl under quantif")
CENSORED_WORDS = terms("nd lt lod loq mdl dl rl bql cen")
SURELY_CENSORED_FRAGMENTS = terms("cens nondetect bdl belowdet")

ANALYTE_STEMS = terms(
    """analyte analytename parameter parametername characteristicname chemical chemicalname contaminant
    constituent"""
)
REMARK_FRAGMENTS = terms("comment note project program study method source remark")
TISSUE_FRAGMENTS = terms("tissu portion anatomy fishpart bodypart matrix matrx organtype cuttype")
TISSUE_WORDS = terms("organ cut prep")
GENUS_STEMS = terms("gen genre genero")
BASIS_FRAGMENTS = terms("basis wetdry drywet wetordry wwdw")
WEIGHT_BASIS_FRAGMENTS = terms("weightbasis wtbasis wetdry drywet")
# Seasons and weather are wet and dry too.
WEATHER_FRAGMENTS = terms("season weather period year climate flow storage preserv condition habitat water")

# A count's name says how many, and of what.
HOW_MANY_WORDS = terms("n no nr nb num number count cnt qty quantity size")
TALLY_WORDS = terms("count cnt qty quantity")
COUNTED_WORDS = terms(
    """fish fishes pool pooled comp composite composited individuals indiv ind organisms specimens fillets
    animals sample samples homogenate"""
)
CATCH_WORDS = terms("caught catch released stocked total id meals event site")
COUNT_FRAGMENTS = terms("noinp nfish numfish nooffish numberoffish fishpercomp fishcount npool poolsize")
AVERAGE_WORDS = terms("avg average averaged mean obs observations reps replicates samples")
POSSIBLE_COUNTS = terms(
    "n count number qty quantity individuals samplesize pooled totalcount nsamples numberofsamples samples "
    "fish"
)

# These fragments say what kind of column it is, and not whose. A longer one comes before its start.
KIND_FRAGMENTS = (
    *("qualifiers", "qualifier", "qual", "flags", "flag", "remarks", "remark"),
    *("units", "unit", "code", "basis", "measure", "value", "name"),
)
FILLER_WORDS = terms("of is in lab data text fish id cd desc uom total sample per a m")
# A file records these things beside mercury, and they may have codes and units of their own.
OTHER_SUBJECTS = terms(
    """sex gender age state province maturity stage weight wt mass lipid lipids moisture species site lake
    date gear depth mesh elevation country anomaly gonad"""
)

# Where no stem is known, a role goes to a column that has one of its words, and fitting values.
ROLE_WORDS = {
    "species": terms("species spp sp taxon taxa espece especie common scientific latin binomial"),
    "site": terms(
        "site station stn lake waterbody water location locname locality river stream lac lokalitet"
    ),
    "date": terms("date year yr annee datum jahr fecha collected sampled"),
}
# The start of one of these words counts as the word.
SHORTENED_WORDS = {"species": ("species",), "site": ("station", "location"), "date": ()}
# These name places that are mostly larger than a site.
REGION_WORDS = terms("area zone basin watershed drainage region huc county district state province country")
# With one of these words, the column is about something else.
OTHER_WORDS = {
    "species": terms("group class family order count number total richness prey host conductance"),
    "site": terms(
        """type class category size depth temp temperature ph lat latitude long longitude lon elevation mile
        km comment comments notes"""
    ),
    "date": terms(
        """analysis analyzed analysed prep prepared digest digestion extraction run received receipt entered
        entry updated modified loaded created report reported published birth class hatch age flag"""
    ),
    "length": terms(
        "otolith gonad head fin gape mesh net reach stream shore transect limit depth width girth"
    ),
}
LENGTH_FRAGMENTS = terms("leng longueur")
CODE_WORDS = terms("code id ident identifier key no num number wbic")
WATER_WORDS = terms("waterbody water lake river stream wb wbid wbic lac")
STATION_WORDS = terms("station stn net transect gear haul trap reach point")

# A body mass has one of the first, and nothing but those, the second and units.
MASS_WORDS = terms("weight wt wgt wght weigh mass poids totalweight fishweight bodyweight bodymass totalwt")
BODY_WORDS = terms("fish body total tot round whole wet fresh organism individual mean avg average in")
COORDINATE_WORDS = {
    "latitude": terms("lat latitude latdd ddlat declat"),
    "longitude": terms("lon long lng longitude londd longdd ddlon ddlong declon declong"),
}
MOISTURE_FRAGMENTS = terms("moist watercontent percentwater pctwater h2o humid")
SOLIDS_FRAGMENTS = terms("solid drymatter drywt dryweight drymass pctdry percentdry")
# A column with one of these words says what kind of sample a row is.
SAMPLE_KIND_WORDS = terms("type qc qa qaqc purpose kind category class control sampletype")
# A tissue or an animal in one of these is not what was analysed.
ASIDE_WORDS = terms(
    "diet prey food stomach bait aging ageing structure habitat substrate site lake station gear"
)
# The fish themselves differ by these, and by what they eat.
BIOLOGY_WORDS = terms("age sex gender maturity stage diet prey food stomach bait trophic guild")
# A column with one of these words is known to be no species, site, date or length.
KNOWN_WORDS = terms(
    "season month day lab laboratory analyst crew batch family order temp temperature ph fat"
).union(OTHER_SUBJECTS, BIOLOGY_WORDS, DERIVED_WORDS - CODE_WORDS, LIMIT_WORDS, MASS_WORDS)
