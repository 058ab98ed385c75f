"""Files in words that no vocabulary has."""

import csv
import io

import openpyxl

from lotgate.pipeline.reading import Upload

ALPHABETS = ["bdfgklmnprvzaeiou", "βγδζθλξπφψ", "бгджзлпфцш", "ぬねのへほむめもやゆ"]


def made_up_words(rng):
    letters, used = rng.choice(ALPHABETS), set()
    while True:
        word = "".join(rng.choices(letters, k=rng.randint(5, 9)))
        if word not in used:
            used.add(word)
            yield word


def as_text(rng, grid):
    delimiter, decimal = rng.choice([",.", ";,", "\t,", "\t.", "|."])
    stream, width = io.StringIO(), max(map(len, grid))
    cells = ([str(cell).replace(".", decimal) if cell else "" for cell in row] for row in grid)
    csv.writer(stream, delimiter=delimiter).writerows(row + [""] * (width - len(row)) for row in cells)
    content = stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return Upload("lot.csv", content), {"delimiter": delimiter, "decimal": decimal}


def as_workbook(words, grids):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for grid in grids:
        sheet = book.create_sheet(next(words))
        for row in grid:
            sheet.append(row)
    book.save(stream)
    return Upload("lot.xlsx", stream.getvalue()), {"sheets": book.sheetnames[1:]}
