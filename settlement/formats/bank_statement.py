"""The credits on a statement of the operating account, as New Zealand's banks export one."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from market.money import Cents
from market.tables import Column, Source, name_key, read_table

MOST_ROWS = 20_000
MOST_DOLLARS = 10**11
BANK_ID = "id:"
WORDS = [
    Column("payer", aliases=("payee", "other party", "other party name", "name"), required=False),
    *(Column(name, required=False) for name in ("particulars", "code", "reference", "details", "description", "memo")),
]
COLUMNS = [
    Column("date", aliases=("transaction date", "processed date", "received date")),
    Column("amount", aliases=("credit", "credit amount", "deposit", "deposits")),
    Column("transaction_id", aliases=("unique id", "id"), required=False),
    Column("participant", aliases=("organisation",), required=False),
    *WORDS,
]
DOCUMENT_NUMBER = re.compile(r"(?<![A-Z])(INV|PF)[- ]?([0-9]{1,9})", re.IGNORECASE)


@dataclass(frozen=True)
class Credit:
    row: int
    key: str  # the same whenever this transaction is on a statement
    received_date: date
    cents: Cents
    participant: str  # where staff have added a column to say who paid
    words: tuple[str, ...]

    @property
    def reference(self) -> str:
        return " ".join(self.words)[:200] or "Bank statement"


def read_statement(source: Source, *, day_first: bool = False) -> list[Credit]:
    """Debits are left out: the ledger has them from the payment runs."""
    with read_table(source, columns=COLUMNS, day_first=day_first) as table:
        if len(table) > MOST_ROWS:
            raise source.refusal(f"it has more than the limit of {MOST_ROWS:,} rows")
        dates = table.dates("date")
        amounts = table.scaled("amount", places=2, blank=0, maximum=MOST_DOLLARS, step="cents").tolist()
        if name_key(table.headings["amount"]).startswith("amount"):  # only a column of credits is empty for a debit
            table.faults(table.is_blank("amount"), "a value is needed, and the cell is empty", column="amount")
        ids, participants = table.parsed("transaction_id", _bank_id, blank=""), table.text("participant", blank="")
        table.require_unique("transaction_id")
        words = list(zip(*(table.text(column.name, blank="") for column in WORDS), strict=True))
    seen: Counter[str] = Counter()
    credits = []
    for row, day, cents, bank_id, who, said in zip(table.rows, dates, amounts, ids, participants, words, strict=True):
        if cents > 0:
            text = repr((day, bank_id) if bank_id else (day, cents, [name_key(word) for word in said if word]))
            seen[text] += 1  # two payments on one day can be alike in everything
            key = BANK_ID * bool(bank_id) + hashlib.sha256(f"{text}{seen[text]}".encode()).hexdigest()[:60]
            credits.append(Credit(int(row), key, day, cents, who, tuple(filter(None, said))))
    return credits


def _bank_id(text: str) -> str:
    """The same id, whether or not a spreadsheet has taken it for a number."""
    if re.fullmatch(r"[0-9][.,]?[0-9]*E\+[0-9]+", text, re.IGNORECASE):
        raise ValueError(f"a spreadsheet has rounded this id to {text}: use the bank's own file")
    whole = re.fullmatch(r"([0-9]{1,40})(?:[.,]0+)?", text)
    return str(int(whole[1])) if whole else text


def is_bank_id(key: str | None) -> bool:
    """Whether a key comes from the bank's own number for the transaction."""
    return key is not None and key.startswith(BANK_ID)


def find_payer(credit: Credit, *, names: Mapping[str, int], numbers: Mapping[str, int]) -> int:
    """The one organisation that a row names: by an invoice's number, or by a cell that is its code or its name.

    >>> credit = Credit(2, "", date(2018, 10, 23), 100, "", ("inv 12", "October"))
    >>> find_payer(credit, names={"ALPHA": 1, "BETA": 2}, numbers={"INV-000012": 2})
    2
    """
    said = {name_key(word) for word in ([credit.participant] if credit.participant else credit.words)}
    found = {payer for name, payer in names.items() if name_key(name) in said}
    if credit.participant and not found:
        raise ValueError(f"no participant or grid owner has the code or name '{credit.participant}'")
    if not credit.participant:
        quoted = (f"{kind.upper()}-{int(n):06}" for word in credit.words for kind, n in DOCUMENT_NUMBER.findall(word))
        found |= {numbers[number] for number in quoted if number in numbers}
    if len(found) != 1:
        raise ValueError(
            f"it names {'more than one payer' if found else 'no invoice number or payer'}: put the payer's code in a "
            "column called participant, or remove the row if it does not pay an invoice"
        )
    return found.pop()
