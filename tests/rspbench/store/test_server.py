"""A store on MLflow's own server, behind a proxy that wants a password and can refuse."""

import base64
import gzip
import threading
from pathlib import Path
from types import SimpleNamespace
from wsgiref.simple_server import WSGIRequestHandler, make_server

import pytest

import rspbench
from rspbench import InputError
from rspbench.messages import redaction
from rspbench.store.location import locate_store
from rspbench.store.store import Entry, open_store
from support import SMALL_STUDY, as_arguments, stored_runs, write_algorithm

SECRET = "Xq7zzTop"
STUDY = SMALL_STUDY | {"algorithms": "fcfs", "runs": 1}


class Quiet(WSGIRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def server(store, monkeypatch):
    """Set `refuse` to (a part of the path, a status)."""
    from mlflow.server import app, handlers
    from mlflow.store.artifact.local_artifact_repo import LocalArtifactRepository
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    backend = SqlAlchemyStore(locate_store(store).uri, "mlflow-artifacts:/")
    backend.rename_experiment(backend.get_experiment_by_name("comparisons").experiment_id, "local")
    monkeypatch.setattr(handlers, "_tracking_store", backend)
    monkeypatch.setattr(handlers, "_artifact_repo", LocalArtifactRepository(str(store / "served")))
    monkeypatch.setenv("_MLFLOW_SERVER_SERVE_ARTIFACTS", "true")
    monkeypatch.setattr(redaction, "_known", {})
    state = SimpleNamespace(refuse=None)

    def proxy(request, respond):
        password = "Basic " + base64.b64encode(f"me:{SECRET}".encode()).decode()
        status = 401 if request.get("HTTP_AUTHORIZATION") != password else None
        if state.refuse and state.refuse[0] in request["PATH_INFO"]:
            status = state.refuse[1]
        if status is None:
            return app(request, respond)
        request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
        respond(f"{status} Refused", [("Content-Type", "text/html"), ("Retry-After", "3600")])
        return [b"<html>The connection is deleted.</html>"]

    with make_server("127.0.0.1", 0, proxy, handler_class=Quiet) as listening:
        threading.Thread(target=listening.serve_forever, daemon=True).start()
        state.url = f"http://me:{SECRET}@127.0.0.1:{listening.server_port}"
        yield state
        listening.shutdown()
    backend.engine.dispose()


def files_with_the_password():
    def content(file):
        return gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()

    return [f for f in Path().rglob("*") if f.is_file() and SECRET.encode() in content(f)]


def test_no_password_is_shown_or_stored_and_each_refusal_is_named(server, cli, monkeypatch, caplog):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", server.url)
    write_algorithm("tells.py", "raise OSError(os.environ['MLFLOW_TRACKING_URI'])")
    study = as_arguments(STUDY | {"algorithms": "fcfs,tells.py"})
    answers = [cli("compare", *study, "--store", server.url, "--out", "out"), cli("ui")]
    assert answers[0].code == 1 and "OSError: http://***@127.0.0.1" in answers[0].err
    assert answers[1].out.startswith("http://127.0.0.1:")

    server.refuse = ("mlflow-artifacts", 403)
    for command in (["compare", *study], ["report", "latest"]):
        answers.append(answer := cli(*command))
        assert answer.code == 2 and "403 Forbidden to a request for artifacts" in answer.err
        assert "damaged" not in answer.err
    assert "403" in stored_runs("comparisons", server.url)[0].data.tags["error"]

    server.refuse = ("/record.json.gz", 404)
    assert "missing or damaged" in cli("report", "latest").err
    server.refuse = None
    assert "401 Unauthorized" in cli("report", "--store", server.url.replace("zz", "")).err
    assert not [text for _, *texts in answers for text in texts if SECRET in text]
    assert SECRET not in caplog.text and not files_with_the_password()


def test_a_server_that_is_unavailable_is_given_up_within_ten_seconds(server, monkeypatch):
    waits = []
    monkeypatch.setattr("time.sleep", waits.append)
    for part in ("/", "/experiments/"):
        waits.clear()
        server.refuse = (part, 503)
        with pytest.raises(InputError, match="answered 503 Service Unavailable"):
            rspbench.history(server.url)
        assert 0 < sum(waits) < 9


def test_a_run_that_is_deleted_during_a_study_does_not_fail_it(server):
    with open_store(locate_store(server.url)) as opened:
        kept, deleted = (opened.write("study", Entry(name)) for name in "ab")
        opened.client.delete_run(deleted)
        opened.set_tags({deleted: {"group": 1}, kept: {"group": 1}})
        assert opened.client.get_run(kept).data.tags["group"] == "1"
