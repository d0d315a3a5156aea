"""One audit from end to end."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from gateway.afir.advice import advice
from gateway.afir.assessment import Assessor, Marks, site_name
from gateway.afir.counting import Counting, Operator, SiteMarks, total
from gateway.afir.items import Item, items_of
from gateway.afir.reading import Witness, format_of, leave_out_unpublished, witnessed_sites
from gateway.afir.result import Audit, Counts, ItemResult, Verdict
from gateway.afir.shelf import Shelf
from gateway.afir.subject import Evidence, Subject
from gateway.afir.template import Template, TemplateRow, gap_rows
from gateway.context import Context, Options
from gateway.documents import Source
from gateway.errors import UsageError
from gateway.findings import Tally
from gateway.findings.codes.records import DUPLICATE_RECORD
from gateway.findings.tally import shown
from gateway.mappings.profiles import profile
from gateway.model import Point, Site, Station
from gateway.pipeline import Feed
from gateway.pipeline.duplicates import Duplicates, identity
from gateway.pipeline.facts.slots import ad_hoc_tariff


def audit(sources: Sequence[Source], options: Options, template: Path | None = None) -> Audit:
    """Audit the joined inputs by `options.profile`, and write the sheet of gaps to `template`."""
    items = items_of(profile(options.profile, options.mappings))
    assessor = Assessor(items)
    witness = Witness(assessor.spoilt_by)
    context = Context(replace(options, kind="static", table=None, since=None), witness)
    with Feed(sources, context) as feed, closing(Template()) as sheet:
        if template and not feed.has_data:
            raise UsageError("--template needs the sites' static data among the inputs")
        feed.join()
        if not feed.has_data:
            assessor = Assessor([item for item in items if item.dynamic])
        counting = Counting(assessor.items, context.profile.excused_formats)
        _count_sites(feed, witness, assessor, counting, sheet if template else None)
        feed.finish()
        _count_publication(feed, assessor, counting)
        results = _item_results(items, counting, feed)
        if template:
            sheet.save(
                template, feed.supply.sheet if feed.supply else None, context.profile.decimal_comma
            )
        return _audit(feed, results, counting)


def _count_sites(
    feed: Feed, witness: Witness, assessor: Assessor, counting: Counting, sheet: Template | None
) -> None:
    """Sites are judged as they come, and counted once it is known which of them stand."""
    duplicates, displaced = Duplicates(witness), set()
    by_evse = feed.context.options.group == "evse"
    with closing(Shelf[tuple[int, SiteMarks, list[TemplateRow]]]()) as shelf:
        for number, (site, evidence) in enumerate(witnessed_sites(feed, witness)):
            if (older := duplicates.displaced_by(identity(site))) is not None:
                displaced.add(older)
            if leave_out_unpublished(site, witness):
                continue
            judged = list(assessor.site(site, evidence))
            rows = gap_rows(site, judged, assessor.items, by_evse=by_evse) if sheet else []
            shelf.put((number, _site_marks(site, judged), rows))
        for number, marks, rows in shelf:
            if number in displaced:
                _leave_out_repeat(marks, witness)
                continue
            counting.add(marks)
            if sheet:
                sheet.add(rows)


def _site_marks(site: Site, judged: list[tuple[Subject, Marks]]) -> SiteMarks:
    first = judged[0][0]
    address = first.part("address")
    return SiteMarks(
        shown(next(iter(site.name.values()), None) if site.name else None) or site_name(site),
        shown(address and address.city),
        site.position or first.station.position,
        first.evidence.format,
        [(_operator(subject), marks) for subject, marks in judged],
    )


def _operator(subject: Subject) -> Operator:
    operator = subject.part("operator")
    return (operator.id, operator.name or operator.legal_name) if operator else (None, None)


def _leave_out_repeat(site: SiteMarks, tally: Tally) -> None:
    tally.record = site.marks[0][1].record
    points = sum(marks.level == "point" for _, marks in site.marks)
    tally.leave_out(DUPLICATE_RECORD, "site.id", tally.record, points=points)


def _count_publication(feed: Feed, assessor: Assessor, counting: Counting) -> None:
    context = feed.context
    evidence = Evidence(format_of(feed, None), publisher=context.origin.national_identifier)
    if not evidence.publisher and (configured := context.config.publisher.national_identifier):
        evidence.publisher = context.profile.national_identifier(configured)
        evidence.supplied.add("national_identifier")
    marks = assessor.marks("publication", "publication", Subject(Site(), Station(), [], evidence))
    counting.add_publication(marks, evidence.format)


def _item_results(items: list[Item], counting: Counting, feed: Feed) -> list[ItemResult]:
    parts: dict[str, list[Counts]] = {item.id: [] for item in items}
    for counts in (*counting.publication, *(c for one in counting.operators() for c in one.items)):
        parts[counts.id].append(counts)
    formats = sorted(counting.formats) or [format_of(feed, None)]
    results = []
    for item in items:
        result = ItemResult(
            id=item.id,
            title=item.title,
            level=item.level,
            need=item.need,
            advice="",
            settings=item.settings,
        )
        total(parts[item.id], result)
        if item.rule == "ad_hoc_price" and not feed.has_data:
            _count_tariffs(feed, result)
        result.advice = advice(item, result, formats)
        results.append(result)
    return results


def _count_tariffs(feed: Feed, result: ItemResult) -> None:
    """With no sites to hold them, each tariff that can serve as an ad hoc price counts once."""
    tariffs = feed.tariffs.standalone()
    result.present = sum(bool(ad_hoc_tariff(Point(tariffs=(one,)))) for one in tariffs)


def _audit(feed: Feed, items: list[ItemResult], counting: Counting) -> Audit:
    context = feed.context
    report = context.tally.report()
    operators = counting.operators()
    order = {item.id: place for place, item in enumerate(items)}
    for operator in operators:
        operator.items.sort(key=lambda counts: order[counts.id])
    rejected = sum(finding.count for finding in report.having("rejected"))
    verdict, summary = _verdict(items, rejected, counting.sites, feed)
    return Audit(
        profile=context.profile.name,
        profile_title=context.profile.title,
        verdict=verdict,
        passed=verdict == "pass",
        summary=summary,
        formats=sorted(counting.formats) or [format_of(feed, None)],
        sites=counting.sites,
        stations=sum(operator.stations for operator in operators) if feed.has_data else 0,
        points=sum(operator.points for operator in operators),
        withheld=report.points.withheld,
        rejected=rejected,
        items=items,
        operators=operators,
        findings=report.findings,
        spots=counting.spots.all(),
    )


def _verdict(items: list[ItemResult], rejected: int, sites: int, feed: Feed) -> tuple[Verdict, str]:
    failing = sum(item.failing > 0 for item in items)
    faults, limits = [], []
    if failing:
        have = "has" if failing == 1 else "have"
        faults.append(f"{failing} of the {len(items)} items {have} gaps.")
    if rejected:
        faults.append(f"{rejected} of the records could not be read.")
    if not feed.has_data:
        held = " and ".join(sorted(feed.inputs.kinds)) or "nothing"
        limits.append(f"The input holds {held} but no static data, so most items are unchecked.")
    elif not sites:
        limits.append("The input holds no public site to check.")
    if faults or limits:
        return "fail" if faults else "incomplete", " ".join(faults + limits)
    if filled_in := ", ".join(item.id for item in items if item.filled_in):
        return (
            "pass",
            f"Nothing is lacking once convert adds what it derives or is given: {filled_in}.",
        )
    return "pass", "Everything that the profile demands is there."
