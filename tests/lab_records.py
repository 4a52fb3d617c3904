"""Invents an experiment, and writes it down with a random mix of the habits that labs have.

It knows nothing of the reader. Every record holds all that a person needs to recover the
experiment, unless `must_ask` says otherwise. The first of each set of choices is the plainest.
"""

import csv
import datetime
import io
import random
import statistics
from dataclasses import dataclass, field

import openpyxl
import pandas as pd

# English / German / French, each with its spellings.
WORDS = {
    "specimen": "Specimen|Board|ID|Sample no. / Probe|Prüfkörper|Proben-Nr."
    " / Éprouvette|Échantillon",
    "stress": "Hold stress|Applied stress|Sustained stress|Constant stress / Dauerspannung"
    "|Dauerlast / Contrainte appliquée|Contrainte constante",
    "level": "Load level|Stress level|Stress ratio / Belastungsgrad|Lastniveau / Niveau de charge"
    "|Taux de charge",
    "reference": "Reference strength|Short-term strength|Mean strength / Kurzzeitfestigkeit"
    "|Bezugsfestigkeit / Résistance de référence|Résistance à court terme",
    "life": "Time to failure|Failure time|Failed after|Lifetime / Standzeit|Zeit bis zum Bruch"
    "|Bruchzeit / Temps à la rupture|Durée de vie|Temps de rupture",
    "planned": "Hold time|Planned duration|Hold duration / Haltezeit|Geplante Dauer / Durée prévue"
    "|Durée de maintien",
    "rate": "Load rate|Loading rate|Stress rate / Belastungsgeschwindigkeit|Laststeigerung"
    " / Vitesse de chargement",
    "strength": "MOR|Bending strength|Strength|UTS / Biegefestigkeit|Festigkeit|Bruchspannung"
    " / Résistance en flexion|Contrainte de rupture",
    "residual": "Residual strength|Residual MOR / Restfestigkeit / Résistance résiduelle",
    "outcome": "Outcome|Result|Status / Ergebnis|Status / Résultat|État",
    "failed?": "Failed|Failed?|Broken|Event / Gebrochen|Bruch|Versagt / Rompu|Rupture",
    "censored?": "Censored|Survived|Run-out / Zensiert|Überlebt|Durchläufer / Censuré|Survivant",
    "notes": "Notes|Remarks|Comment / Bemerkung|Anmerkungen / Remarques|Observations",
    "start": "Start date|Loaded on|Start / Beginn|Startdatum|Belastet am / Date de début|Début",
    "end": "End date|Ended on|End / Ende|Enddatum / Date de fin|Fin",
    "date": "Date / Datum / Date",
    "clock": "Time|Time of day / Uhrzeit / Heure",
    "yes": "yes,no|Y,N|1,0|TRUE,FALSE / ja,nein|J,N|1,0|WAHR,FALSCH / oui,non|O,N|1,0|VRAI,FAUX",
    "failed": "failed|broke|failure / gebrochen|Bruch|versagt / rompu|rupture|cassé",
    "survived": "survived|no failure|did not fail|run-out|not broken|intact / kein Bruch|überlebt"
    "|nicht gebrochen|Durchläufer / pas de rupture|non rompu|survivant|intact",
    "loading": "failed on loading|broke during loading / Bruch beim Belasten|beim Aufbringen der "
    "Last gebrochen / rompu au chargement|rupture pendant la mise en charge",
    "remark": "knot|slope of grain|failed at a knot / Ast|Schrägfaser / nœud|pente de fil",
    "title": "Constant load|Sustained stress|Hold at / Dauerlast|Dauerspannung / Charge constante",
    "controls": "Controls|Short-term / Kontrolle|Kurzzeit / Témoins|Court terme",
    "rack": "Rack|Frame / Prüfstand|Gestell / Bâti|Banc",
    "mean": "Mean|Average|Avg. / Mittelwert|Mittel / Moyenne",
    "spread": "SD|Std. dev.|Standard deviation / Standardabweichung|Stabw. / Écart-type|Ecart type",
    "cover": "About|Info / Deckblatt / Présentation",
    "study": "Duration of load, spruce / Dauerstandversuch Fichte / Essai de longue durée, épicéa",
}
HOURS = {"h": 1, "d": 24, "min": 1 / 60}
MEGAPASCALS = {"MPa": 1, "N/mm²": 1, "psi": 0.00689475729}
BYSTANDERS = [("t", "mm", 38), ("T", "°C", 20), ("MC", "%", 12), ("Frequency", "Hz", 600)]
MARKS_IN_TIME = ("greater than", "plus", "words for a time")
MARKS = ("outcome", "failed flag", "censored flag", "status 1/0", "remark", *MARKS_IN_TIME)
FIRST_DAY = datetime.datetime(2021, 4, 13, 8)


@dataclass
class Board:
    name: str
    status: str  # control, loading, hold, survived or reload
    stress: float | None = None  # MPa
    hours: float | None = None
    strength: float | None = None  # MPa

    @property
    def outlasted(self):
        return self.status in ("survived", "reload")


class Remark(str):
    """Free text. If it is lost, nothing need show that it was there."""


@dataclass
class Page:
    name: str
    rows: list
    merged: list = field(default_factory=list)  # (first row, last row, column), from 0
    hidden: list = field(default_factory=list)


class Record:
    """`boards`, `rate` (MPa/s) and `duration` (h) are the truth. `pages` are what the lab wrote."""

    def __init__(self, choices):
        self.choices = choices
        self.numbers = random.Random(choices.randrange(10**6))
        self.habits = set()
        self.options = {}
        self.spelt = {}
        self.must_ask = False
        self.rate = choices.choice([0.5, 0.25, 1.0])
        self.duration = choices.choice([2160, 8760, 1200])
        self.form = self.habit("csv", "xlsx", "csv", "xlsx", "csv", "xlsx", "frame")
        languages = ("English", "German", "French")
        self.language = languages.index(self.habit(*languages))
        self.case = choices.choice([str, str, str.upper, str.lower])
        self.unit_style = self.habit("(unit)", "[unit]", "unit row")
        self.stress_unit = choices.choice(list(MEGAPASCALS))
        self.delimiter = choices.choice([",", ";", "\t"])
        self.decimal_comma = self.delimiter != "," and self.language > 0
        self.encoding = choices.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        self.trailing = self.form == "csv" and self.sometimes("trailing delimiters")
        if self.form == "csv" and self.sometimes("machine's results", 12):
            self.pages = self._machine_results()
        else:
            self._choose_habits()
            self._invent()
            self.pages = self._lay_out()

    def habit(self, *habits):
        chosen = self.choices.choice(habits)
        self.habits.add(chosen)
        return chosen

    def sometimes(self, habit, percent=25):
        has_it = self.choices.randrange(100) >= 100 - percent
        if has_it:
            self.habits.add(habit)
        return has_it

    def word(self, meaning):
        if meaning not in self.spelt:
            spellings = WORDS[meaning].split(" / ")[self.language].split("|")
            self.spelt[meaning] = self.case(self.choices.choice(spellings))
        return self.spelt[meaning]

    def _choose_habits(self):
        workbook, frame = self.form == "xlsx", self.form == "frame"
        layouts = ["one table"] * 3
        if not frame:
            layouts += ["blocks", "side by side", "a column each"] + ["a sheet each"] * workbook
        self.layout = self.habit(*layouts)
        wide = self.layout == "a column each"
        self.mark = self.habit(*(MARKS_IN_TIME if wide else MARKS))
        times = ["plain times"] * 2
        if self.mark not in MARKS_IN_TIME:
            times += ["dates"] + ["duration cells"] * (workbook or frame)
        self.times = self.habit(*times)
        self.time_unit = self.choices.choice(list(HOURS))
        stresses = ["plain stresses", "plain stresses", "negative stresses"]
        if not frame:
            stresses.append("percentages")
        if workbook and self.layout == "one table":
            stresses += ["merged stresses"] * 2
        if self.layout in ("blocks", "a sheet each", "side by side"):
            stresses += ["stress in the title"] * 2
        self.stresses = "" if wide else self.habit(*stresses)
        self.reference = self.choices.choice([40, 50])
        self.residuals = not wide and self.sometimes("residual strengths", 20)
        self.early = self.mark in ("outcome", "remark") and self.sometimes("broke on loading", 40)
        self.controls = ""
        if self.sometimes("controls", 35):
            if workbook and self.choices.choice([True, False]):
                self.controls = self.habit("controls on a sheet")
            elif self.layout == "one table" and self.times != "dates":
                self.controls = self.habit("controls at a stress of 0")
        self.planned = not wide and self.sometimes("planned duration", 35)
        needs_duration = self.residuals or self.mark in ("words for a time", "status 1/0")
        if needs_duration and not self.planned:
            # The option would give the controls a hold too.
            if wide:
                self.habits -= {"controls", self.controls}
                self.controls = ""
            self.planned = bool(self.controls)
            if not self.planned:
                self.options["hold_time"] = f"{self.duration} h"
        places = ["rate as an option"] + ["rate in a column"] * (not wide)
        if not frame and self.layout != "a sheet each" and self.controls != "controls on a sheet":
            places.append("rate above the table")
        self.rate_place = self.habit(*places)
        if self.rate_place == "rate as an option":
            self.options["rate"] = f"{self.rate} MPa/s"
        self.bystanders = []
        if not wide and self.sometimes("other measurements", 35):
            self.bystanders = self.numbers.sample(BYSTANDERS, 2)
        self.clock = not wide and self.times == "plain times" and self.sometimes("time of day", 15)
        self.summary = not frame and self.times == "plain times" and self.sometimes("summary rows")
        self.shuffle = self.numbers.random() if self.sometimes("any order of columns") else None
        self.index = None
        if self.layout == "one table" and not frame and self.sometimes("index column"):
            self.index = self.choices.choice([("", 0), ("", 1), ("Unnamed: 0", 0), ("X", 1)])

    def _invent(self):
        draw = self.numbers
        self.boards = []
        for percent in sorted(draw.sample(range(55, 85, 5), self.choices.choice([2, 3]))):
            statuses = ["hold"] * draw.randint(3, 5) + ["survived"] * draw.randint(1, 3)
            statuses += ["loading"] * (self.early and draw.randint(0, 1))
            draw.shuffle(statuses)
            for status in statuses:
                board = Board(f"C{len(self.boards) + 1:02}", status, self.reference * percent / 100)
                board.hours = {"loading": 0, "survived": self.duration}.get(status)
                if status == "hold":
                    board.hours = round(12 * (0.07 * self.duration) ** draw.random(), 1)
                if status == "survived" and self.residuals:
                    board.status = "reload"
                    board.strength = round(board.stress + draw.uniform(3, 20), 2)
                self.boards.append(board)
        if self.controls:
            self.boards += self._ramps()

    def _ramps(self):
        strengths = self.numbers.sample(range(3000, 6500), self.numbers.randint(5, 8))
        return [Board(f"R{i + 1:02}", "control", strength=s / 100) for i, s in enumerate(strengths)]

    def _in_unit(self, megapascals):
        return "" if megapascals is None else round(megapascals / MEGAPASCALS[self.stress_unit], 2)

    def _spelt_number(self, number):
        return f"{number:.10g}".replace(".", "," if self.decimal_comma else ".")

    def _life(self, board):
        if board.status == "control":
            return ""
        if self.times == "duration cells":
            return datetime.timedelta(hours=board.hours)
        life = round(board.hours / HOURS[self.time_unit], 4)
        if not board.outlasted or self.mark not in MARKS_IN_TIME:
            return life
        if self.mark == "words for a time":
            return self.word("survived")
        return f">{life:.10g}" if self.mark == "greater than" else f"{life:.10g}+"

    def _stress(self, board):
        stress = board.stress or 0
        if self.stresses == "percentages":
            return round(100 * stress / self.reference)
        return self._in_unit(-stress if self.stresses == "negative stresses" and stress else stress)

    def _mark_column(self, boards):
        def said(board, otherwise):
            if board.outlasted:
                return self.word("survived")
            return self.word("loading") if board.status == "loading" else otherwise

        if self.mark == "outcome":
            return self.word("outcome"), "", [said(b, self.word("failed")) for b in boards]
        if self.mark == "remark":
            others = ["", "", self.word("remark")]
            remarks = [Remark(said(b, self.numbers.choice(others))) for b in boards]
            return self.word("notes"), "", remarks
        if self.mark == "status 1/0":
            for_survivor = self.duration != 1200  # either sense: the times settle it
            return self.case("Status"), "", [int(b.outlasted != for_survivor) for b in boards]
        yes, no = (int(w) if w.isdigit() else w for w in self.word("yes").split(","))
        if self.mark == "failed flag":
            return self.word("failed?"), "", [no if b.outlasted else yes for b in boards]
        return self.word("censored?"), "", [yes if b.outlasted else no for b in boards]

    def _columns(self, boards):
        """(name, unit, cells) for each column of one table."""
        held = any(board.status != "control" for board in boards)
        starts = [FIRST_DAY + datetime.timedelta(minutes=17 * i) for i in range(len(boards))]
        columns = []

        def add(meaning, unit, cells):
            columns.append((self.word(meaning), unit, list(cells)))

        if held and self.stresses == "percentages":
            add("level", "%", map(self._stress, boards))
        elif held and self.stresses != "stress in the title":
            add("stress", self.stress_unit, map(self._stress, boards))
        if self.rate_place == "rate in a column":
            add("rate", "MPa/min", [60 * self.rate] * len(boards))
        if held and self.planned:
            add("planned", "h", (self.duration if b.stress else "" for b in boards))
        if held and self.times == "dates":
            add("start", "", starts)
            lives = (datetime.timedelta(hours=board.hours) for board in boards)
            add("end", "", (start + life for start, life in zip(starts, lives, strict=True)))
        elif held:
            unit = "" if self.times == "duration cells" else self.time_unit
            add("life", unit, map(self._life, boards))
        if self.clock:
            add("date", "", (start.date() for start in starts))
            add("clock", "", (start.time() for start in starts))
        if held and self.mark not in MARKS_IN_TIME:
            columns.append(self._mark_column(boards))
        for meaning, status in (("strength", "control"), ("residual", "reload")):
            if any(board.status == status for board in boards):
                strengths = (b.strength if b.status == status else None for b in boards)
                add(meaning, self.stress_unit, map(self._in_unit, strengths))
        for name, unit, usual in self.bystanders:
            values = [round(usual * self.numbers.uniform(0.95, 1.05), 1) for _ in boards]
            columns.append((name, unit, values))
        if self.shuffle is not None:
            random.Random(self.shuffle).shuffle(columns)
        return [(self.word("specimen"), "", [board.name for board in boards]), *columns]

    def _table(self, columns):
        if self.index:
            name, first = self.index
            columns = [(name, "", range(first, first + len(columns[0][2]))), *columns]
        if self.unit_style == "unit row" and any(unit for _, unit, _ in columns):
            rows = [[name for name, _, _ in columns], [unit for _, unit, _ in columns]]
        else:
            left, right = "[]" if self.unit_style == "[unit]" else "()"
            rows = [[f"{name} {left}{unit}{right}" if unit else name for name, unit, _ in columns]]
        self.header_rows = len(rows)
        rows += map(list, zip(*(cells for _, _, cells in columns), strict=True))
        if self.summary and not self.index:
            for meaning, statistic in (("mean", statistics.mean), ("spread", statistics.pstdev)):
                rows.append([self.word(meaning)])
                for _, unit, cells in columns[1:]:
                    numbers = [cell for cell in cells if isinstance(cell, int | float)]
                    rows[-1].append(round(statistic(numbers), 2) if unit and numbers else "")
        return rows

    def _stress_words(self, stress):
        return f"{self._spelt_number(self._in_unit(stress))} {self.stress_unit}"

    def _one_table(self, boards):
        page = Page("Data", self._table(self._columns(boards)))
        top = self.header_rows
        named = [j for j, name in enumerate(page.rows[0]) if name.startswith(self.word("stress"))]
        if self.stresses == "merged stresses":
            for stress in {board.stress for board in boards}:
                rows = [top + i for i, board in enumerate(boards) if board.stress == stress]
                page.merged.append((rows[0], rows[-1], named[0]))
                for row in rows[1:]:
                    page.rows[row][named[0]] = ""
        elif self.form == "xlsx" and named and self.sometimes("formula without a value", 8):
            self.must_ask = True
            page.rows[top + 1][named[0]] = f"={page.rows[top + 1][named[0]]}*1"
        elif self.sometimes("rows pasted twice", 8):
            page.rows[top + 3 : top + 3] = map(list, page.rows[top : top + 3])
        if self.form == "xlsx" and self.sometimes("hidden row", 8):
            page.hidden.append(top + 2)
        return page

    def _lay_out(self):
        apart = [b for b in self.boards if b.status == "control" and "sheet" in self.controls]
        boards = [board for board in self.boards if board not in apart]
        levels = sorted({board.stress for board in boards if board.stress})
        groups = [[board for board in boards if board.stress == level] for level in levels]
        if self.layout == "one table":
            pages = [self._one_table(boards)]
        elif self.layout == "a column each":
            longest = max(map(len, groups))
            columns = [("No.", "", range(1, longest + 1))]
            for level, group in zip(levels, groups, strict=True):
                lives = [*map(self._life, group)] + [""] * (longest - len(group))
                name = f"{self.word('life')} {self._stress_words(level)}"
                columns.append((name, self.time_unit, lives))
            pages = [Page("Data", self._table(columns))]
        else:
            blocks = []
            for number, (level, group) in enumerate(zip(levels, groups, strict=True), 1):
                title = f"{self.word('rack')} {number}"
                if self.stresses == "stress in the title":
                    title = f"{self.word('title')} {self._stress_words(level)}"
                blocks.append([[title], *self._table(self._columns(group))])
            if self.layout == "a sheet each":
                pages = [Page(f"{self.word('rack')} {i}", b) for i, b in enumerate(blocks, 1)]
            elif self.layout == "blocks":
                pages = [Page("Data", [row for block in blocks for row in [*block, []]])]
            else:
                pages = [Page("Data", side_by_side(blocks))]
        for page in pages:
            self._put_facts_above(page)
        if apart:
            controls = Page(self.word("controls"), self._table(self._columns(apart)))
            pages.insert(self.choices.choice([0, len(pages)]), controls)
        if self.form == "xlsx" and self.sometimes("cover sheet"):
            cover = [[self.word("study")], [], ["Labor", "B 12"], ["Klima", "20 °C, 65 %"]]
            pages.insert(0, Page(self.word("cover"), cover))
        return pages

    def _put_facts_above(self, page):
        facts = []
        if self.stresses == "percentages":
            facts.append((self.word("reference"), self._stress_words(self.reference)))
        if self.rate_place == "rate above the table":
            facts.append((self.word("rate"), f"{self._spelt_number(self.rate)} MPa/s"))
        in_one_cell = self.choices.choice([False, True])
        above = [[f"{k}: {v}"] if in_one_cell else [f"{k}:", v] for k, v in facts]
        if self.form != "frame" and self.sometimes("title line"):
            above.insert(0, [self.word("study")])
        if above:
            above.append([])
        page.rows[:0] = above
        page.merged = [(a + len(above), b + len(above), column) for a, b, column in page.merged]
        page.hidden = [row + len(above) for row in page.hidden]

    def _machine_results(self):
        self.boards = self._ramps()
        self.habits -= {"(unit)", "[unit]", "unit row"}
        values = [
            [b.name, round(188 * b.strength, 1), b.strength, b.strength / self.rate, 9000 + 170 * i]
            for i, b in enumerate(self.boards)
        ]
        if self.language == 1:
            names = ["Probe", "Fmax", self.word("strength"), "Prüfzeit", "E-Modul"]
            return [Page("", [names, ["", "N", "N/mm²", "s", "N/mm²"], *values])]
        test = self.choices.choice(["Flexure", "Tensile", "Compressive"])
        peak = self.choices.choice([f"Maximum {test} load", "Maximum Load", "Break (Standard)"])
        names = [
            "",
            "Specimen label",
            "Maximum Load",
            f"{test} stress at {peak}",
            f"Time at {peak}",
        ]
        rows = [["Results Table 1"], [*names, "Modulus (Automatic)"]]
        rows.append(["", "", "(N)", "(MPa)", "(s)", "(MPa)"])
        return [Page("", rows + [[i, *row] for i, row in enumerate(values, 1)])]

    def _text(self, cell):
        if isinstance(cell, datetime.datetime):
            return f"{cell:{('%Y-%m-%d', '%d.%m.%Y', '%d/%m/%Y')[self.language]} %H:%M}"
        return self._spelt_number(cell) if isinstance(cell, float) else str(cell)

    def as_text(self, page):
        writer = csv.writer(text := io.StringIO(), delimiter=self.delimiter)
        writer.writerows([*map(self._text, row), *[""] * 2 * self.trailing] for row in page.rows)
        return text.getvalue()

    def write(self, folder):
        """What to give to adm.read: a path, or a DataFrame."""
        if self.form == "frame":
            rows = [[None if cell == "" else cell for cell in row] for row in self.pages[0].rows]
            headers = [list(map(str, row)) for row in self.pages[0].rows[: self.header_rows]]
            labels = pd.MultiIndex.from_arrays(headers) if len(headers) > 1 else headers[0]
            frame = pd.DataFrame(rows[self.header_rows :], columns=labels)
            if self.shuffle is None or len(headers) > 1:
                return frame
            return frame.iloc[:, 1:].set_axis(pd.Index(frame.iloc[:, 0], name=headers[0][0]))
        path = folder / f"record.{self.form}"
        if self.form == "csv":
            path.write_bytes(self.as_text(self.pages[0]).encode(self.encoding))
            return path
        book = openpyxl.Workbook()
        book.remove(book.active)
        for page in self.pages:
            sheet = book.create_sheet(page.name)
            for row in page.rows:
                sheet.append([str(c) or None if isinstance(c, str) else c for c in row])
            for first, last, column in page.merged:
                sheet.merge_cells(None, first + 1, column + 1, last + 1, column + 1)
            for row in page.hidden:
                sheet.row_dimensions[row + 1].hidden = True
        book.save(path)
        return path

    def __repr__(self):
        pages = "".join(f"--- {page.name}\n{self.as_text(page)}" for page in self.pages)
        return f"{', '.join(sorted(self.habits - {''}))}; options {self.options}\n{pages}"


def side_by_side(blocks):
    rows = [[] for _ in range(max(map(len, blocks)))]
    for block in blocks:
        width = max(map(len, block)) + 1
        for i, row in enumerate(rows):
            cells = block[i] if i < len(block) else []
            row += cells + [""] * (width - len(cells))
    return rows
