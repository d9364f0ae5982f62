"""Converting a table of coordinates: choosing its columns and its systems, then writing it with columns added."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError, concerning
from ...files.outputs import file_errors, staged
from ...files.tables.columns import choose_pairs
from ...files.tables.notations import GridCell, WktCell
from ...files.tables.origins import RowSystems, origin_columns
from ...files.tables.pairs import ColumnPair
from ...files.tables.reader import read_table
from ...files.tables.statements import contradicting_words
from ...files.tables.table import Table
from ...files.tables.units import column_unit
from ...files.tables.words import REFERENCE_TARGETS
from ...files.tables.writer import write_extended
from ...geodesy.systems import System
from ...language import listing, tr
from ...progress import SILENT, Progress
from .plan import Plan, make_plan
from .request import Request
from .results import FileResult, LayerResult
from .table_belts import refuse_other_belts
from .table_heights import Levelling, ellipsoidal_column
from .table_plan import plan_pair
from .table_references import References, system_of
from .table_rows import RowConverter, TablePlan


def convert_table_file(path: Path, output: Path | None, request: Request, progress: Progress = SILENT) -> FileResult:
    table = read_table(path, request.table.sheet, request.table.encoding, progress)
    with concerning(path), file_errors(path):
        planned = _plan(table, request, progress)
        plan = planned.plan
        if output is None:
            return FileResult(str(path), [LayerResult.of(path.stem, table.count - table.first_data_row, plan)])
        converter = RowConverter(table, planned, progress)
        inputs = [path, *request.also_read, *([Path(request.table.geoid)] if request.table.geoid else [])]
        with staged(output, inputs, request.overwrite) as stage, file_errors(output):
            warnings = write_extended(
                table, converter.added, converter.blocks(), stage.path, plan.target, request.allow_loss, progress
            )
    plan.notes += converter.notes()
    layer = LayerResult.of(path.stem, converter.rows, plan, converter.warnings())
    return FileResult(str(path), [layer], stage.published, [*warnings, *stage.warnings])


def plan_table(table: Table, request: Request, progress: Progress = SILENT) -> tuple[ColumnPair, Plan]:
    planned = _plan(table, request, progress)
    return planned.pairs[0], planned.plan


def _plan(table: Table, request: Request, progress: Progress) -> TablePlan:
    request = _with_reference_target(request)
    options, named = request.table, _named_source(request)
    in_degrees = named.is_geographic if named and not named.foreign else None
    first, *others = choose_pairs(table, options.east_column, options.north_column, in_degrees, options.notation)
    first = first.in_unit(table, named.unit if named else 1.0)
    columns = origin_columns(table) if first.origin else []
    main_request, warnings = _for_commonest_origin(table, columns, first, request, named)
    first, plan = plan_pair(table, first, main_request, progress)
    others = [pair.swapped if first.north_first and not pair.settled else pair for pair in others]
    pairs = [pair.in_unit(table, plan.source.unit) for pair in (first, *others)]
    systems = RowSystems(table, columns, named if named and (request.source or not first.system) else plan.source)
    height = _height_column(table, first, request, warnings)
    levelling = Levelling(options.geoid, table, height, plan.source) if options.geoid and height is not None else None
    if levelling:
        plan.notes.append(levelling.note)
        warnings += levelling.warnings
    warnings += systems.warnings
    if not systems.gives_belts:
        refuse_other_belts(table, first, plan.source, progress)
        warnings += contradicting_words(table, first.titles, plan.source)
    notes = [*table.notes, *plan.notes, *first.notes, *systems.notes, *_further_pairs(pairs)]
    plan.notes = list(dict.fromkeys(notes))
    plan.warnings = list(
        dict.fromkeys([*plan.warnings, *(each for pair in pairs for each in pair.warnings), *warnings, *table.warnings])
    )

    def plan_for(system: System) -> Plan:
        return make_plan(replace(request, source=system.id), None, np.empty((0, 2)), progress, plan.target)

    return TablePlan(
        pairs,
        plan,
        systems,
        plan_for,
        References(options.references or "", plan.target, request.shift),
        height,
        levelling,
    )


def _with_reference_target(request: Request) -> Request:
    """MGRS as the target means its own system, and its column."""
    reference = REFERENCE_TARGETS.get(re.sub(r"[\W_]", "", request.target or "").lower())
    if reference is None:
        return request
    options = replace(request.table, references=f"{reference},{request.table.references or ''}")
    return replace(request, target=system_of(reference).id, table=options)


def _named_source(request: Request) -> System | None:
    if named := request.source or request.assume:
        return request.resolve(named)[0].system
    return (request.model.target if request.reverse else request.model.source) if request.model else None


def _for_commonest_origin(
    table: Table, columns: list[int], pair: ColumnPair, request: Request, named: System | None
) -> tuple[Request, list[str]]:
    """The request for the rows of the pair's sample, where the table says that they are in another system."""
    if isinstance(pair.notation, GridCell):
        fixed = replace(request, source=pair.system)
        if not request.source or (named and named.id == pair.system):
            return fixed, []
        return fixed, [tr("The notation fixes the system, so the named source is not used.")]
    if named is None or pair.origin is None or (pair.system and not request.source):
        return request, []
    system = pair.origin.system_for(named) if RowSystems(table, columns, named).columns else None
    return (replace(request, source=system.id) if system and system != named else request), []


def _height_column(table: Table, pair: ColumnPair, request: Request, warnings: list[str]) -> int | None:
    named = request.table.height_column
    if not (named or request.table.geoid):
        return None
    if isinstance(pair.notation, WktCell) and pair.notation.shapes:
        raise KoreanDatumError(tr("A height column goes with points, not with lines or polygons. Leave it out."))
    column = table.column(named) if named else ellipsoidal_column(table)
    warnings += column_unit(table, column)[1]
    return column


def _further_pairs(pairs: list[ColumnPair]) -> list[str]:
    if len(pairs) < 2:
        return []
    numbered = listing(f"{pair.label} (_{number})" for number, pair in enumerate(pairs[1:], 2))
    return [
        tr("These are converted too, as points in the same system, into numbered columns: {pairs}.", pairs=numbered)
    ]
