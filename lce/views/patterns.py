"""Sets of injection patterns, and the evidence on which they are adopted."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from django.db.models import Min, QuerySet

from lce.formats.patterns import hubs_csv, patterns_csv
from lce.models import PatternSet
from lce.queries.patterns import pattern_sets_for, patterns_for, why_out_of_date
from lce.views.pattern_actions import AboutPatterns, AdoptPatterns, ComputePatterns, UploadPatterns
from market.calendar import month_start, trading_date
from market.formats import format_month
from market.roles import PUBLIC
from market.web import DetailPage, DownloadPage, File, ListPage, Table
from market.web.columns import Code, Id, Instant, Integer, Label, Month, Number, Percent, Text, YesNo


def _checked(pattern_set: PatternSet, name: str) -> Any:
    return getattr(pattern_set.checks, name) if hasattr(pattern_set, "checks") else None


def _coverage(name: str, label: str, note: str = "") -> Percent:
    def share(pattern_set: PatternSet) -> float | None:
        return (_checked(pattern_set, "coverage") or {}).get(name)

    return Percent(f"coverage_{name}", label, source=share, note=note, empty="Not measured")


class PatternSetList(ListPage):
    title = "Injection patterns"
    intro = (
        "An injection pattern is MW put in at some hubs and taken out at others, as a set of FTRs would. The most that "
        "any pattern puts on a line is the part of that line's earnings which goes to FTRs (Schedule 14.6, clause 5)."
    )
    roles = PUBLIC
    button_style = "outline-secondary"
    actions = (ComputePatterns, UploadPatterns)
    empty = "There are no patterns yet. The FTR manager computes them from a normal grid, or uploads them."
    columns = (
        Id("id", on_page=False),
        Code("set", source=str, sort="id", link=True),
        Month("adopted_from", empty="Not adopted"),
        Label("origin"),
        Text("normal_grid", link=lambda each: each.normal_grid.get_absolute_url()),
        Integer("patterns", source=lambda each: len(each.names)),
        _coverage(
            "mean", "Mean coverage", "How far the set reaches in random directions, as a share of the grid's reach."
        ),
        Instant("created_at", "Made"),
    )

    def rows(self) -> QuerySet[PatternSet]:
        return pattern_sets_for(self.user).annotate(adopted_from=Min("adoptions__month")).order_by("-id")

    def alerts(self) -> list[str]:
        months = [month_start(trading_date(self.now), ahead) for ahead in (0, 1)]
        causes = [why_out_of_date(adopted, month) for month in months if (adopted := patterns_for(month))]
        return list(filter(None, causes))[:1]


class PatternsFile(AboutPatterns, DownloadPage):
    title = "Patterns (CSV)"
    roles = PUBLIC
    media_type = "text/csv; charset=utf-8"

    def file(self) -> File:
        return File("patterns.csv", patterns_csv(self.object.patterns))


class HubsFile(PatternsFile):
    title = "Hubs (CSV)"

    def file(self) -> File:
        return File("hubs.csv", hubs_csv(self.object.patterns.hubs))


class UnbalancedFile(PatternsFile):
    title = "Unbalanced (CSV)"
    intro = "The extremes with losses, from which the balanced patterns were made."

    def is_available(self) -> bool:
        return bool(_checked(self.object, "unbalanced_mw"))

    def file(self) -> File:
        unbalanced = replace(self.object.patterns, injection_mw=np.array(self.object.checks.unbalanced_mw))
        return File("unbalanced.csv", patterns_csv(unbalanced))


class ShortfallList(AboutPatterns, ListPage):
    title = "Shortfalls under clause 5(5)"
    intro = "A balanced pattern should load each AC line at least as much as its unbalanced one. These fall short."
    roles = PUBLIC
    search = ("line",)
    empty = "None: every pattern meets the clause on every line."
    columns = (
        Code("pattern"),
        Code("line"),
        Number("unbalanced_mw", "Unbalanced flow (MW)", places=3),
        Number("balanced_mw", "Balanced flow (MW)", places=3),
        Number("shortfall_mw", "Shortfall (MW)", places=3),
        YesNo("only_losses", "Carries only losses", note="No transfer between hubs uses it, so no pattern could."),
    )

    def is_available(self) -> bool:
        return bool(_checked(self.object, "unbalanced_mw"))

    def rows(self) -> list[dict[str, Any]]:
        return sorted(_checked(self.object, "shortfalls") or [], key=lambda row: -row["shortfall_mw"])

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()


class PatternSetPage(AboutPatterns, DetailPage):
    title = "A set of injection patterns"
    roles = PUBLIC
    button = "Open the set"
    template_name = "lce/patterns.html"
    actions = (AdoptPatterns, PatternsFile, HubsFile, UnbalancedFile)
    lists = (ShortfallList,)
    facts = (
        Text(
            "adopted_from",
            source=lambda each: ", ".join(format_month(adoption.month) for adoption in each.adoptions.all()),
            empty="Not adopted",
        ),
        *PatternSetList.columns[3:-1],
        _coverage("fifth_percentile", "Coverage, 5th percentile"),
        _coverage("least", "Least coverage"),
        Instant("created_at", "Made"),
    )
    tables = (
        Table(
            "hubs",
            "Hubs",
            (Code("hub"), Text("nodes"), Number("most_in_mw", "Most in (MW)"), Number("most_out_mw", "Most out (MW)")),
            lambda page: page.hubs(),
        ),
    )

    def hubs(self) -> list[dict[str, Any]]:
        patterns = self.object.patterns
        return [
            {"hub": hub, "nodes": ", ".join(nodes), "most_in_mw": max(mw), "most_out_mw": 0.0 - min(mw)}
            for (hub, nodes), mw in zip(patterns.hubs.items(), patterns.injection_mw.T.tolist(), strict=True)
        ]

    def context(self) -> dict[str, Any]:
        rows = zip(self.object.names, self.object.injection_mw, strict=True)
        return {"patterns": [(name, [f"{mw:z,.1f}" for mw in injections]) for name, injections in rows]}

    def alerts(self) -> Iterator[str]:
        month = max(self.object.month, month_start(trading_date(self.now)))
        if out_of_date := why_out_of_date(self.object, month):
            yield out_of_date
        if unused := [hub for hub in self.object.plan_hubs if hub not in self.object.hubs]:
            yield f"The patterns inject nothing at these hubs of the plan: {', '.join(unused)}."
        if left_out := _checked(self.object, "constraints_left_out"):
            yield f"The search left out constraints that an idle grid would break: {', '.join(left_out)}."
        if overloads := _checked(self.object, "overloads"):
            more = f" Other patterns that overload a branch: {len(overloads) - 1:,}." if len(overloads) > 1 else ""
            yield f"The set is not simultaneously feasible (clause 5(2)): {overloads[0]}.{more}"
        if not hasattr(self.object, "checks"):
            why = "its check has not finished; see Jobs" if self.object.normal_grid else "there was no normal grid"
            yield f"This set has not been checked against clause 5: {why}."
        elif self.object.origin == "uploaded" and not self.object.given_unbalanced_mw:
            yield (
                "This set came without its unbalanced patterns. For clause 5(5), each is taken to be the balanced one "
                "with the losses taken off its offtakes."
            )

    def back(self) -> tuple[str, str]:
        return PatternSetList.title, PatternSetList.url()
