"""What the tests of the advisory share: an independent reading of advice, and edits of a workbook."""

import math
import subprocess
import warnings

import openpyxl
from helpers import program

import ndmmf

PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}
OTHERS = "All other species"
PEOPLE = {"adults": {}, "children": {"body_mass": 15, "meal_size": 85}}


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ndmmf.NdmmfWarning)
        return function(*arguments, **options)


def proposed(*arguments, **options):
    return quietly(ndmmf.advisory, *arguments, **options)


def listed_rows(table):
    columns = table.to_dict()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class Advice:
    """The meals of a fish, found row by row as the manual says."""

    def __init__(self, rows, column):
        self.classes = {}
        for row in rows:
            ends = [row[end] / PER_INCH[row["length_unit"]] for end in ("length_from", "length_to")]
            subject = (row.get("site", ""), row["species"], row["population"])
            self.classes.setdefault(subject, []).append((*ends, row[column]))

    @classmethod
    def of(cls, advisory, column="published"):
        return cls(listed_rows(advisory.rows) + listed_rows(advisory.general), column)

    def meals(self, site, species, population, inches):
        for subject in ((site, species), (site, OTHERS), ("", species), ("", OTHERS)):
            classes = self.classes.get((*subject, population), [])
            held = [meals for low, high, meals in classes if low < inches <= high and not math.isnan(meals)]
            if held:
                return min(held)
        return math.nan


class Book:
    """A workbook in a reviewer's hands. It is saved on leaving."""

    def __init__(self, path):
        self.path = path
        self.workbook = openpyxl.load_workbook(path)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.workbook.save(self.path)

    def rows(self, sheet="Advice"):
        """Return each row's cells by their headings."""
        header, *rows = self.workbook[sheet].iter_rows()
        return [dict(zip((cell.value for cell in header), row, strict=True)) for row in rows]

    def first(self, sheet="Advice", **wanted):
        return next(
            row for row in self.rows(sheet) if all(row[name].value == value for name, value in wanted.items())
        )

    def add(self, sheet="Advice", **cells):
        self.workbook[sheet].append([cells.get(cell.value) for cell in self.workbook[sheet][1]])

    def shuffle(self, random, sheet="Advice", columns=slice(None)):
        rows = [list(row.values())[columns] for row in self.rows(sheet)]
        values = [[cell.value for cell in row] for row in rows]
        random.shuffle(values)
        for row, new in zip(rows, values, strict=True):
            for cell, value in zip(row, new, strict=True):
                cell.value = value
                if cell.data_type == "f":
                    cell.data_type = "s"


def through_libreoffice(path, kind="xlsx"):
    """Return the file as LibreOffice saves it."""
    folder = path.parent / "libreoffice"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    words = [program("soffice"), profile, "--headless", "--convert-to", kind, "--outdir", folder, path]
    subprocess.run(words, check=True, capture_output=True)
    return (folder / path.name).with_suffix(f".{kind}")
