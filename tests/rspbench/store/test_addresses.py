"""An address means what it means to MLflow or is refused, and its password is never shown."""

import logging
from pathlib import Path
from urllib.parse import quote

import pytest
import sqlalchemy
from hypothesis import given
from hypothesis import strategies as st
from mlflow import MlflowClient

import rspbench
from rspbench import InputError
from rspbench.messages import redaction
from rspbench.messages.redaction import hide_credentials, masked_address, redacted
from rspbench.store.location import Location, locate_store
from rspbench.store.store import Entry, Store, open_store
from support import free_port, stored_runs, write

SECRET = "Xq7zzTop"


@pytest.fixture(autouse=True)
def _no_known_secrets(monkeypatch):
    monkeypatch.setattr(redaction, "_known", {})


@pytest.mark.parametrize(
    "uri",
    [
        "sqlite:///runs.db?timeout=30",
        "sqlite+pysqlite:///a/runs.db",
        "sqlite:///my%20runs.sqlite",
        "sqlite:///{here}/a b/#1.db",
    ],
)
def test_a_sqlite_uri_names_the_file_that_sqlalchemy_opens(uri):
    uri = uri.format(here=Path.cwd())
    location = locate_store(uri)
    location.database.parent.mkdir(exist_ok=True)
    opened = []
    for address in (uri, location.uri):
        with sqlalchemy.create_engine(address, poolclass=sqlalchemy.NullPool).connect() as database:
            opened.append(Path(database.exec_driver_sql("PRAGMA database_list").one().file))
    assert opened == [location.database] * 2
    assert sqlalchemy.make_url(location.uri).query == sqlalchemy.make_url(uri).query


@pytest.mark.parametrize(
    ("uri", "words"),
    [
        ("databricks", "Databricks"),
        ("databricks://profile", "Databricks"),
        ("databricks-uc", "Databricks"),
        ("localhost:5000", "with http://"),
        ("127.0.0.1:5000", "with http://"),
        (f"me:{SECRET}@127.0.0.1:5000", "with http://"),
        ("sqlite:///:memory:", "names no file"),
        ("sqlite://runs.db", "names no file"),
        ("sqlite:///file:runs.db?mode=ro&uri=true", "option 'mode'"),
        ("sqlite:///~/no-such-store.db", "named ~"),
        (f"sqlite+pysqlcipher://:{SECRET}@/runs.db", "driver"),
        ("file://server/share", "names a host"),
        ("http://127.0.0.1:{port}/#/experiments/1", "after ? or #"),
        (f"http://127.0.0.1:{{port}}?access_token={SECRET}", "after ? or #"),
        (f"http://me:a/{SECRET}@127.0.0.1:{{port}}", "no valid host"),
        (f"http://me:{SECRET}@127.0.0.1:{{port}}", "No MLflow server answers"),
        (f"HTTP://{SECRET}@127.0.0.1:{{port}}", "No MLflow server answers"),
        (f"htp://me:{SECRET}@127.0.0.1:{{port}}", "knows no store"),
        (f"postgresql+nosuch://me:{SECRET}@127.0.0.1:{{port}}/db", "nosuch"),
        (f"mysql+pymysql://127.0.0.1:{{port}}/db?user=me&password={SECRET}", "127.0.0.1"),
    ],
)
def test_what_cannot_be_used_is_refused_without_its_password(uri, words, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri.format(port=free_port()))
    with pytest.raises(InputError) as refusal, open_store(locate_store(None)):
        pass
    assert words in str(refusal.value) and SECRET not in str(refusal.value)
    assert not list(Path().iterdir())


def test_a_folder_with_a_name_like_an_address_can_still_be_a_store():
    write("results:2/mlflow.db", "")
    for given_as in ("./databricks", Path("databricks"), "results:2"):
        assert locate_store(given_as).database == Path(given_as, "mlflow.db").resolve()


def test_a_bare_database_keeps_its_files_in_one_named_place(store, monkeypatch):
    """SQLite stands in for the database server: only the choice of the place is tested."""
    client = MlflowClient(locate_store(store).uri)
    client.rename_experiment(client.get_experiment_by_name("comparisons").experiment_id, "other")
    location = Location("postgresql://127.0.0.1/db", None)
    with pytest.raises(InputError, match="Set MLFLOW_DEFAULT_ARTIFACT_ROOT"):
        Store(location, client).experiment("comparisons")
    with monkeypatch.context() as first_use:
        first_use.setenv("MLFLOW_DEFAULT_ARTIFACT_ROOT", "files")
        Store(location, client).experiment("comparisons")
    place = client.get_experiment(Store(location, client).experiment("later")).artifact_location
    assert place.startswith(Path("files").resolve().as_uri() + "/later")


@given(
    st.text("ab1 :/?#@%&=.+\\'\"é", max_size=5).map(lambda odd: f"Xq7{odd}zzTop"),
    st.sampled_from(["http://me:{}@host:5000/path", "postgresql://me:{}@host/db", "me:{}@host:1"]),
    st.booleans(),
)
def test_no_part_of_a_password_is_shown(password, form, is_escaped):
    redaction._known.clear()
    address = form.format(quote(password, safe="") if is_escaped else password)
    hide_credentials(address)
    for text in (masked_address(address), redacted(f"Request to {address}/api failed")):
        assert "Xq7" not in text and "zzTop" not in text and "***@host" in text


def test_text_without_a_password_is_left_alone():
    hide_credentials("postgresql://mlflow:mlflow@host/db")
    for text in ("run `rspbench ui` on mlflow.db", "mail me@example.org", "http://h:1/a?b=c"):
        assert redacted(text) == text
    assert masked_address("https://hub/user/me@uni.edu/5000") == "https://hub/user/me@uni.edu/5000"


def test_a_librarys_log_is_redacted(caplog):
    hide_credentials(f"mysql://host/db?password={SECRET}")
    try:
        raise OSError(f"wrong password '{SECRET}'")
    except OSError:
        logging.getLogger("any.library").exception("GET %s", f"/db?password={SECRET}")
    assert "password=***" in caplog.text and "OSError" in caplog.text and SECRET not in caplog.text


@pytest.mark.parametrize("form", ["tcp://me:{}@127.0.0.1:{}", "me:{}@127.0.0.1:{}"])
def test_a_schedulers_password_is_not_shown(form):
    with pytest.raises(InputError, match="takes no password") as refusal:
        rspbench.compare("quick", scheduler=form.format(SECRET, free_port()))
    assert SECRET not in str(refusal.value)


def test_labels_that_differ_only_in_punctuation_keep_their_own_metrics(store):
    labels = ["a_b", "a+b", "a*b", "a/b", "a..b", "a._b", "x" * 300 + "1", "x" * 300 + "2"]
    values = {f"mean_rank.{label}": float(rank) for rank, label in enumerate(labels)}
    with open_store(locate_store(store)) as opened:
        opened.write("names", Entry("run", params=values, metrics=values))
    (run,) = stored_runs("names")
    assert sorted(run.data.metrics.values()) == list(values.values())
    assert len(run.data.params) == len(labels) and run.data.metrics["mean_rank.a_b"] == 0


def test_mlflows_default_address_opens_the_default_store(store):
    from mlflow.store.tracking import DEFAULT_TRACKING_URI

    with open_store(locate_store(None)) as opened:
        run_id = opened.write("mine", Entry("run"))
        engine = sqlalchemy.create_engine(DEFAULT_TRACKING_URI, poolclass=sqlalchemy.NullPool)
        with engine.connect() as database:
            assert database.exec_driver_sql("SELECT run_uuid FROM runs").all() == [(run_id,)]


@pytest.mark.parametrize("own", ["mlflow.db", "mlruns/0/meta.yaml"])
def test_a_store_of_the_users_own_stays_mlflows_default(store, own):
    write(own, "the user's")
    with open_store(locate_store(None)):
        assert Path(own).read_text() == "the user's" and not Path("mlflow.db").is_symlink()
