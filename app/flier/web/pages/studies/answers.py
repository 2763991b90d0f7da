"""Start studies, show what they found, and hand it over as files."""

from typing import Any

from dash import Dash, Input, Output, State, ctx, html, no_update

from flier.errors import FlierError, OptionError
from flier.study.reproduce import Findings, report_html
from flier.web.address import Edit, bind, go, put, query_value, query_values, to_query
from flier.web.jobs import find_job
from flier.web.networks import first_pmus, load_case
from flier.web.pages.studies import tables
from flier.web.pages.studies.form import bind_form
from flier.web.pages.studies.ids import PORTS, Id
from flier.web.pages.studies.paper import paper_view
from flier.web.pages.studies.plan import DEFAULTS, FIELD_DEFAULTS, read_plan
from flier.web.pages.studies.plots import study_plots
from flier.web.pages.studies.record import Finished
from flier.web.pages.studies.view import JOBS, PLOTS, QUESTIONS, plot_id
from flier.web.pages.studies.work import finished_study, run_paper, run_study
from flier.web.parts.controls import csv_download, icon
from flier.web.store import NotStoredError
from flier.wording import counted

_SHARED = ("case", "pmus", "given", "model")


def register(app: Dash) -> None:
    JOBS.register(app)
    bind_form(app)
    bind(app, PORTS, Id.SETUP, "show", "0")
    _register_starting(app)
    _register_showing(app)
    _register_leaving(app)


def _register_starting(app: Dash) -> None:
    @app.callback(
        Output(Id.PLAN, "children"),
        Output(Id.REFUSED, "data"),
        Output(Id.VERSUS, "data"),
        Input(PORTS.query, "data"),
    )
    def describe(query: Any) -> tuple[Any, bool, list[str]]:
        # The box drops any entry that is not among its suggestions when they change.
        presets = list(dict.fromkeys(["all", *query_values(query, "versus")]))
        try:
            named = load_case(query_value(query, "case", "ieee57")).presets
            presets = list(dict.fromkeys([*named, *presets]))
            plan = read_plan(str(query or ""))
        except FlierError as error:
            return (
                html.Div([icon("triangle-alert"), str(error)], className="refusal"),
                True,
                presets,
            )
        sizes = {"setup": len(plan.cells), "event": plan.main.events, "trial": plan.main.trials}
        return " × ".join(counted(size, name) for name, size in sizes.items()), False, presets

    app.clientside_callback(
        "(refused, running) => [Boolean(refused || running), Boolean(running)]",
        Output(Id.RUN, "disabled"),
        Output(Id.REPRODUCE, "disabled"),
        Input(Id.REFUSED, "data"),
        Input(JOBS.running, "data"),
    )

    @app.callback(
        Output(PORTS.edit, "data"),
        Input(Id.RUN, "n_clicks"),
        Input(Id.REPRODUCE, "n_clicks"),
        State(PORTS.query, "data"),
        State(Id.POLISH, "checked"),
        prevent_initial_call=True,
        running=[(Output(Id.RUN, "disabled"), True, False)],
    )
    def start(run: Any, reproduce: Any, query: Any, polish: Any) -> Any:
        if ctx.triggered_id == Id.REPRODUCE and reproduce:
            return JOBS.start(run_paper, polish=polish is True)
        if not run:
            return no_update
        read_plan(str(query))
        return JOBS.start(run_study, query=str(query)) + put(show=None)

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Input(PORTS.tap, "data"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def ask(tap: Any, query: Any) -> Edit:
        match tap:
            case {"question": int(number)} if 0 <= number < len(QUESTIONS):
                shared = {key: query_values(query, key) for key in _SHARED}
                shared["pmus"] = shared["pmus"] or _some_pmus(query)
                asked = to_query(**shared, **_stated(query) | QUESTIONS[number][-1])
                try:
                    read_plan(asked)
                except FlierError:  # the form then says why, and what to change
                    return go(asked)
                return go(asked) + JOBS.start(run_study, query=asked)
        return ()


def _stated(query: object) -> dict[str, str]:
    """Questions depart from the paper's defaults, so in the field those must be written out."""
    field = query_value(query, "model") == "field"
    return {key: text for key, text in DEFAULTS.items() if field and text != FIELD_DEFAULTS[key]}


def _some_pmus(query: object) -> list[str]:
    """So that a question has an answer before the user has placed any."""
    try:
        return [first_pmus(load_case(query_value(query, "case", "ieee57")))]
    except FlierError:  # the form says what is wrong with the network
        return []


def _register_showing(app: Dash) -> None:
    app.clientside_callback(
        "(...state) => flier.studies.welcome(...state)",
        Output(Id.WELCOME, "hidden"),
        Output(Id.LAST, "data"),
        Output(Id.RESUME, "href"),
        Output(Id.RESUME, "hidden"),
        Input(JOBS.done, "data"),
        Input(JOBS.running, "data"),
        State(Id.LAST, "data"),
    )

    @app.callback(
        Output(Id.TITLE, "children"),
        Output(Id.TABLE, "children"),
        Output(Id.SKIPPED, "children"),
        Output(Id.PAPER, "children"),
        Output(Id.RESULTS, "hidden"),
        Input(JOBS.done, "data"),
    )
    def show_result(key: Any) -> tuple[Any, ...]:
        if study := _study(key):
            table, skipped = tables.accuracy_table(study), tables.skipped(study.results)
            return tables.study_heading(study), table, skipped, None, False
        if key:
            findings = _findings(key)
            title = tables.heading(findings["title"], "Our figures beside the published ones")
            return title, None, None, paper_view(findings), True
        title = tables.heading("Studies", "How often is FLiER right, on this grid with these PMUs?")
        return title, None, None, None, True

    @app.callback(
        Output(Id.FOCUS, "children"),
        Output(Id.MISSES, "children"),
        *(Output(plot_id(name, "card"), "hidden") for name in PLOTS),
        *(Output(plot_id(name, "caption"), "children") for name in PLOTS),
        *(Output(plot_id(name), "figure") for name in PLOTS),
        Input(JOBS.done, "data"),
        Input(Id.SETUP, "value"),
    )
    def show_setup(key: Any, chosen: Any) -> Any:
        if not (study := _study(key)):
            return no_update
        setup = _setup(study, chosen)
        drawn = study_plots(study, setup)
        name = tables.choices(study)[setup].values()
        return (
            [html.Strong(" · ".join(name)), html.Span("Choose a row to plot another setup.")],
            tables.misses(study, setup),
            *(name not in drawn for name in PLOTS),
            *(drawn[name].caption if name in drawn else no_update for name in PLOTS),
            *(drawn[name].figure if name in drawn else no_update for name in PLOTS),
        )


def _register_leaving(app: Dash) -> None:
    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Input(plot_id("scores"), "clickData"),
        State(JOBS.done, "data"),
        State(Id.SETUP, "value"),
        prevent_initial_call=True,
    )
    def open_trial(click: Any, key: Any, chosen: Any) -> Edit:
        match click:
            case {"points": [{"customdata": [int(event), int(trial)]}, *_]}:
                study = finished_study(key)
                _, events, trials = study.results.trials.shape
                if 0 <= event < events and 0 <= trial < trials:
                    return go(tables.trial_link(study.results, _setup(study, chosen), event, trial))
                raise OptionError("This study has no such trial.")
        return ()

    @app.callback(
        Output(Id.DOWNLOAD, "data"),
        Input(Id.SAVE_TABLE, "n_clicks"),
        Input(Id.SAVE_TRIALS, "n_clicks"),
        Input(Id.SAVE_REPORT, "n_clicks"),
        State(JOBS.done, "data"),
        prevent_initial_call=True,
    )
    def save(table: Any, trials: Any, report: Any, key: Any) -> Any:
        if not (table or trials or report):
            return no_update
        if ctx.triggered_id == Id.SAVE_REPORT:
            content = report_html(_findings(key))
            return {"content": content, "filename": "flier-report.html", "type": "text/html"}
        results = finished_study(key).results
        if ctx.triggered_id == Id.SAVE_TABLE:
            return csv_download(tables.accuracy_rows(results), "flier-study.csv")
        return csv_download(results.rows(), "flier-trials.csv")


def _study(key: object) -> Finished | None:
    """None where there is no job, or the job is the paper's."""
    try:
        return finished_study(key) if key else None
    except NotStoredError:
        return None


def _findings(key: object) -> Findings:
    findings: Findings | None = find_job(key, run_paper).result
    if findings is None:
        raise NotStoredError("The report is not finished.")
    return findings


def _setup(study: Finished, chosen: object) -> int:
    places = {str(place): place for place in range(len(study.cells))}
    return places.get(str(chosen), 0)
