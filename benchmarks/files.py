"""The benchmark's input files, made once from the national file and kept."""

import random
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
ALBERTA, ALBERTA_LENGTH = SHARED / "data" / "alberta" / "hg-in-fish.xlsx", "Total Length (mm)"
DATED_UNITS = {"length_unit": "in", "concentration_unit": "ppm"}
DATED_FLAGS = ["--length-unit", "in", "--concentration-unit", "ppm"]
FOLDER = ROOT / "target" / "benchmark"


def _made(name, write):
    path = FOLDER / name
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".part")
        write(partial)
        partial.rename(path)
    return path


def _rewritten(name, copies, rewrite):
    def write(path):
        with national(copies).open() as lines, path.open("w") as out:
            out.writelines(rewrite(lines))

    return _made(name, write)


def national(copies):
    """In the Hgdata.srt layout, sorted by event."""
    maker = [sys.executable, "-B", SHARED / "tools" / "make_national.py"]
    return _made(
        f"national-{copies}.srt", lambda path: subprocess.run([*maker, path, str(copies)], check=True)
    )


def headerless(copies):
    """The same records as the baseline reads them."""
    return _rewritten(
        f"national-{copies}.csv", copies, lambda lines: (",".join(x.split()) + "\n" for x in lines)
    )


def shuffled(copies):
    def rewrite(lines):
        lines = list(lines)
        random.Random(0).shuffle(lines)
        return lines

    return _rewritten(f"shuffled-{copies}.srt", copies, rewrite)


def labelled(copies):
    """CSV with a header and text labels."""

    def rewrite(lines):
        yield "species,event,length,concentration,nondetect,weight,record_id\n"
        for species, event, *values in map(str.split, lines):
            yield f"Species {species},Lake {event},{','.join(values)}\n"

    return _rewritten(f"labelled-{copies}.csv", copies, rewrite)


def dated(copies):
    """The shape that agencies have: text labels, and five events to a site, in five years."""

    def rewrite(lines):
        yield "species,site,year,length,concentration,nondetect,weight,record_id\n"
        for species, event, *values in map(str.split, lines):
            site, year = divmod(int(event), 5)
            yield f"Species {species},Lake {site},{2000 + year},{','.join(values)}\n"

    return _rewritten(f"dated-{copies}.csv", copies, rewrite)


def repeated(times):
    """The national cells with each detect several times over."""

    def rewrite(lines):
        return (line * (times if line.split()[4] == "0" else 1) for line in lines)

    return _rewritten(f"repeated-{times}.srt", 1, rewrite)


def quoted(copies):
    """The labelled file as R writes it."""

    def rewrite(lines):
        yield '"species","event","length","concentration","nondetect","weight","record_id"\n'
        for species, event, *values in map(str.split, lines):
            yield f'"Species {species}","Lake {event}",{",".join(values)}\n'

    return _rewritten(f"quoted-{copies}.csv", copies, rewrite)


def download(copies):
    """With quotes, a column of units, a laboratory's qualifiers and a column of limits."""

    def rewrite(lines):
        yield '"Sample ID","Species","Event","Length (in)","Result","Unit","Qualifier","MDL","weight"\n'
        for species, event, inches, ppm, flag, weight, record in map(str.split, lines):
            result = f'"","mg/kg","U",{ppm}' if flag == "1" else f'{ppm},"mg/kg","",0.0001'
            yield f'"S{record}","Species {species}","Lake {event}",{inches},{result},{weight}\n'

    return _rewritten(f"download-{copies}.csv", copies, rewrite)


def long(copies):
    """Three rows for each record: its length, its mercury and its lipid."""

    def rewrite(lines):
        yield "Sample,species,event,Test,Result,Unit\n"
        for number, (species, event, inches, ppm, *_) in enumerate(map(str.split, lines)):
            for test in (f"TL,{inches},in", f"THg,{ppm},ppm", "Lipid,2.5,%"):
                yield f"S{number},Species {species},Lake {event},{test}\n"

    return _rewritten(f"long-{copies}.csv", copies, rewrite)
