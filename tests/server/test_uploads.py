"""The upload route, and files while they wait."""

import io
import json

import flask
import pytest

from contagion_monitor.engine.data.reading import limits, read
from contagion_monitor.engine.data.reading.staging import Upload
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.routine.adding import add
from contagion_monitor.engine.store.archive import export_archive
from contagion_monitor.engine.store.workspace import Workspace
from contagion_monitor.server import uploads
from contagion_monitor.server.services import Services
from tests.engine.data.reading.forms import workbook
from tests.engine.data.reading.test_transparency import METADATA, SOVEREIGN

CDS = b"date,A,B\n2021-02-22,50,60\n"


@pytest.fixture
def read_text(tmp_path):
    def saved_and_read(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path / name)

    return saved_and_read


@pytest.fixture
def workspace():
    return Workspace()


@pytest.fixture
def client(workspace):
    server = flask.Flask(__name__)
    uploads.register(server, Services(workspace, jobs=None))
    return server.test_client()


def post(client, name, content, **fields):
    return client.post("/uploads", data={"file": (io.BytesIO(content), name), **fields})


def test_a_bad_file_costs_no_other_and_can_be_sent_again(client, workspace):
    id = post(client, "cds.csv", CDS).json["upload"]
    assert post(client, "prices.csv", b"", upload=id).json == {"upload": id}
    dataset = Upload(workspace.staging, id).dataset("")
    assert list(dataset.tables) == ["cds"]
    assert "prices.csv is empty" in dataset.notes[-1]
    post(client, "prices.csv", CDS, upload=id)
    post(client, "cds.csv", CDS.replace(b"50", b"55"), upload=id)
    dataset = Upload(workspace.staging, id).dataset("")
    assert list(dataset.tables) == ["cds", "prices"]
    assert dataset.table("cds")["value"].tolist() == [55, 60]
    log = [json.loads(line) for line in (workspace.path / "audit.log").read_text().splitlines()]
    assert [(entry["action"], entry["file"]) for entry in log[:1]] == [("upload", "cds.csv")]


def test_no_name_becomes_a_path(client, workspace, tmp_path):
    id = post(client, "../../../stray.csv", CDS, upload="../datasets").json["upload"]
    assert not list(tmp_path.rglob("stray*"))
    assert [path.name for path in workspace.staging.iterdir()] == [f"upload-{id}"]


def test_a_file_over_the_limit_is_refused_unread(client, workspace):
    length = {"CONTENT_LENGTH": str(2 * limits.FILE_BYTES)}
    form = "multipart/form-data; boundary=x"
    answer = client.post("/uploads", data=b"", content_type=form, environ_overrides=length)
    assert (answer.status_code, "500 MB" in answer.json["error"]) == (413, True)
    assert not list(workspace.staging.iterdir())


def test_an_archive_sent_as_data_is_told_where_to_go(client, workspace, read_text):
    export_archive(
        workspace, workspace.save_dataset(read_text("cds.csv", CDS)), file := io.BytesIO()
    )
    assert "Import an archive" in post(client, "archive.zip", file.getvalue()).json["error"]


def test_adding_and_replacing(workspace, read_text):
    base, upload = read_text("cds.csv", CDS), Upload.continued(workspace.staging)
    upload.add("cds.csv", io.BytesIO(b"date,A\n2021-02-23,51\n"))

    def values(revisions):
        name = f"Banks {len(workspace.versions.lines())}"
        add(name, base, workspace=workspace)
        added = add(name, upload.dataset("", like=base), revisions=revisions, workspace=workspace)
        return added.dataset.table("cds")["value"].tolist()

    assert values("refuse") == [50, 60, 51] and values("replace") == [51]
    upload.add("cds.csv", io.BytesIO(b"date,A\n2021-02-22,51\n"))
    with pytest.raises(InputError, match="2021-02-22"):
        values("refuse")


def test_a_change_is_for_one_sheet_and_a_bad_one_is_not_kept(workspace):
    upload = Upload.continued(workspace.staging)
    for name in ("cds.csv", "cds 2.csv"):
        upload.add(name, io.BytesIO(CDS))
    upload.change_sheet(upload.sheets()[0], {"kind": "prices"})
    with pytest.raises(InputError, match="not a number of rows"):
        upload.change_sheet(upload.sheets()[1], {"skip_rows": "some"})
    assert [list(sheet.reading.tables) for sheet in upload.sheets()] == [["prices"], ["cds"]]


def test_a_downloaded_table_reads_back(client, workspace, read_text):
    dataset = read_text("cds.csv", "date,=1+1,Crédit\n2021-02-22,50,60\n")
    content = client.get(f"/tables/{workspace.save_dataset(dataset)}/cds.csv").data
    assert b"'=1+1" in content
    assert read_text("cds.csv", content).hash == dataset.hash
    assert client.get("/tables/unknown/cds.csv").status_code == 404
    assert client.get("/templates/bonds.csv").status_code == 400


def test_a_reading_can_be_cancelled_and_started_again(workspace):
    upload = Upload.continued(workspace.staging)
    upload.add("cds.csv", io.BytesIO(CDS))
    upload.sheets()
    slow = upload.add("prices.csv", io.BytesIO(b"date,A\n" + b"2021-02-22,5\n" * 200_000))
    assert upload.progress().read == 1
    upload.cancel()
    first, second = (sheet.reading for sheet in upload.sheets())
    assert list(first.tables) == ["cds"]
    assert "prices.csv was cancelled" in str(second.error)
    upload.read_again(slow.key)
    assert list(upload.dataset("").tables) == ["cds", "prices"]


def test_a_setting_that_a_sheet_cannot_obey_is_its_fault(workspace):
    upload = Upload.continued(workspace.staging)
    upload.add("assets.csv", io.BytesIO(CDS))
    upload.change_sheet(upload.sheets()[0], {"unit": "bp"})
    assert "unit=bp cannot be obeyed" in str(upload.sheets()[0].reading.error)


def test_an_upload_follows_the_plans_of_a_dataset(workspace, read_text):
    upload = Upload.continued(workspace.staging)
    upload.add("cds.csv", io.BytesIO(b"date,A\n01/04/2021,51\n"))
    assert "date_order" in str(upload.sheets()[0].reading.error)
    upload.follow(read_text("cds.csv", "date,A\n31/03/2021,50\n"))
    assert f"{upload.dataset('').span[0]:%B}" == "April"
    upload.follow(None)
    assert upload.sheets()[0].reading.error


def test_metadata_that_arrives_later_decodes_an_earlier_file(workspace, tmp_path):
    upload = Upload.continued(workspace.staging)
    upload.add("tr_sov.csv", io.BytesIO(SOVEREIGN.encode()))
    assert "Ash Bank" not in upload.dataset("").entities.index
    upload.add("codes.xlsx", io.BytesIO(workbook(tmp_path / "m.xlsx", METADATA).read_bytes()))
    assert set(upload.dataset("").table("holdings")["security"]) == {"Austria", "Italy"}
