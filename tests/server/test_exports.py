import io
import json

import flask
import pandas as pd
import pytest
from PIL import Image

from contagion_monitor.components.figures import figure
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.server import exports
from contagion_monitor.server.services import Services
from tests.support.everything import every_chart
from tests.support.files import all_text
from tests.support.runs import RUN, real_names_in, small_run, workspace_with_run

GRAPH = json.dumps({"source": "run", "run": RUN, "view": "graph"})


@pytest.fixture
def workspace(tmp_path):
    return workspace_with_run(tmp_path / "workspace")


@pytest.fixture
def server(workspace):
    server = flask.Flask(__name__)
    exports.register(server, Services(workspace, jobs=None))
    return server


def test_a_csv_holds_the_numbers_and_the_export_is_logged(server, workspace):
    address = json.dumps({"source": "run", "run": RUN, "view": "matrix"})
    reply = server.test_client().post(
        "/exports/numbers", data={"address": address, "format": "csv"}
    )
    assert "filename=simulated-" in reply.headers["Content-Disposition"]
    cells = pd.read_csv(io.BytesIO(reply.data)).set_index(["row", "column"])["value"]
    links = small_run()[1].links.query("period == ''").set_index(["target", "source"])
    assert cells.to_dict() == pytest.approx(links["estimate"].to_dict())
    assert json.loads((workspace.path / "audit.log").read_text())["action"] == "export"


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["", "pseudonyms", "groups"])
@pytest.mark.parametrize("ending", ["csv", "xlsx", "graphml", "svg"])
def test_confidential_downloads_hold_no_name(server, mode, ending):
    bank = small_run()[1].entities.index[0]
    shocked = {
        "source": "stress",
        "run": RUN,
        "scenario": {"shocks": [{"entity": bank, "size": 9}]},
    }
    address = GRAPH if ending == "graphml" else json.dumps(shocked)
    form = {"address": address, "format": ending, "width": "page", "confidential": mode}
    reply = server.test_client().post("/exports/chart", data=form)
    assert reply.status_code == 200
    filename = reply.headers.get("Content-Disposition", "").replace("-", " ")
    assert bool(real_names_in(all_text(reply.data) + filename)) == (not mode)


def test_each_browser_pins_to_its_own_report_which_outlives_the_run(server, workspace):
    first, second = server.test_client(), server.test_client()
    ids = [
        c.post("/exports/pin", data={"address": GRAPH.replace("graph", view)}).json["report"]
        for c, view in ((first, "graph"), (second, "graph"), (first, "matrix"), (first, "matrix"))
    ]
    assert ids[0] == ids[2] != ids[1]
    assert len(Reports(workspace).open(ids[0]).items) == 2  # the second press pinned nothing
    workspace.delete_dataset(workspace.datasets()[0].id)
    assert "deleted" in first.post("/exports/pin", data={"address": GRAPH}).json["error"]
    page = first.post(f"/exports/reports/{ids[0]}", data={"format": "html"}).data
    assert small_run()[1].data in all_text(page) and real_names_in(all_text(page))
    assert "Items whose dataset has been deleted: 2." in all_text(page)


@pytest.mark.slow
def test_every_chart_of_the_demo_says_that_it_is_simulated(workspace):
    dataset, result = small_run()
    items = every_chart(workspace, dataset, {result.model: result}, result.entities.index[:1])
    assert len(items) > 20
    for item in items.values():
        assert "Simulated data" in json.dumps(figure(item.chart, item.context)["layout"])


def test_the_key_undoes_the_pseudonyms(server):
    client = server.test_client()
    id = client.post("/exports/pin", data={"address": GRAPH}).json["report"]
    key = pd.read_csv(io.BytesIO(client.post(f"/exports/reports/{id}/key").data), index_col=0)
    plain, hidden = (
        pd.read_csv(io.BytesIO(client.post("/exports/numbers", data=form).data))
        for mode in ("", "pseudonyms")
        for form in [{"address": GRAPH, "format": "csv", "confidential": mode}]
    )
    assert len(hidden.replace(key["name"].to_dict()).merge(plain)) == len(plain) > 0


@pytest.mark.parametrize(
    ("route", "form", "cause"),
    [
        ("numbers", {"address": GRAPH, "format": "ods"}, "Unknown format"),
        ("numbers", {"address": "{", "format": "csv"}, "address"),
        ("numbers", {"address": "[]", "format": "csv"}, "source"),
        ("numbers", {"address": GRAPH, "format": "csv", "confidential": "yes"}, "confidential"),
        ("numbers", {"address": GRAPH.replace("graph", "ranking"), "format": "graphml"}, "network"),
        ("chart", {"address": GRAPH, "format": "png", "width": "poster"}, "Unknown width"),
        ("page", {"format": "pdf", "address": '{"charts": []}'}, "1 to 6 charts"),
        ("reports/gone", {"format": "html"}, "deleted"),
    ],
)
def test_a_bad_request_gets_one_message(server, route, form, cause):
    reply = server.test_client().post(f"/exports/{route}", data=form)
    assert reply.status_code == 400 and cause in reply.json["error"]


def test_a_program_can_draw_a_figure_itself_and_have_it_sized(server, workspace):
    client = server.test_client()
    asked = {"address": GRAPH, "width": "column", "confidential": "pseudonyms"}
    reply = client.post("/exports/figure", data=asked)
    assert reply.json["figure"]["data"] and not real_names_in(reply.text)
    assert reply.json["scale"] == pytest.approx(85 / 25.4 * 300 / 400, abs=0.01)
    assert b"Plotly" in client.get("/exports/plotly.js").data
    id = client.post("/exports/pin", data={"address": GRAPH}).json["report"]
    [drawn] = client.post(f"/exports/reports/{id}/figures").json.values()
    assert drawn["figure"]["data"]

    def sized(content, ending):
        sent = {"image": (io.BytesIO(content), "chart"), "format": ending, "width": "page"}
        return client.post("/exports/image", data=sent)

    plain = b'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><rect/></svg>'
    assert b'width="170.00mm" height="85.00mm"' in sized(plain, "svg").data
    assert sized(plain, "pdf").data.startswith(b"%PDF")
    Image.new("RGB", (4, 2)).save(png := io.BytesIO(), "PNG")
    assert round(Image.open(io.BytesIO(sized(png.getvalue(), "png").data)).info["dpi"][0]) == 300
    assert sized(plain.replace(b"rect", b"script"), "svg").status_code == 400
    assert sized(plain, "png").status_code == 400
