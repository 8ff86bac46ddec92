import json

import pytest
from databases import everything, is_sqlite, only_sqlite, save, sql
from records import POINT, make_reading, make_run, make_sweep

from rfverdict.model.errors import InputError, StorageError
from rfverdict.model.evidence import Frozen
from rfverdict.storage import hash_chain
from rfverdict.storage.tables import metadata

SAMPLE = ("SPK-1", "0001")
A, B, C = (POINT._replace(frequency_mhz=mhz) for mhz in (2412.0, 2437.0, 2462.0))
UNSEAL = "UPDATE run SET status = NULL, count = NULL, head = NULL WHERE id = '{}'"


@pytest.fixture
def filled(db):
    """Three points, of which B was measured again in a second run."""
    save(db, *(make_reading(p, id=n) for p, n in zip((A, B, C), "abc", strict=True)), id="first", plan=(A, B, C))
    save(db, make_reading(B, 27, id="new", sweeps=(make_sweep(5),)), id="second", plan=(B,), reason="again")
    return db


def freeze(db, name):
    readings = {stored.reading.id: stored.hash for stored in db.latest(*SAMPLE)}
    frozen = Frozen(*SAMPLE, {"readings": readings, "runs": {each.run.id: each.head for each in db.runs()}}, name)
    db.freeze(frozen)
    return frozen


def remove_run(db, name):
    sql(db, f"DELETE FROM sweep WHERE reading_id IN (SELECT id FROM reading WHERE run_id = '{name}')")
    sql(db, [f"DELETE FROM reading WHERE run_id = '{name}'", f"DELETE FROM run WHERE id = '{name}'"])


def used(db):
    return {stored.reading.id for stored in db.latest(*SAMPLE)}


def said(db, *heads):
    return "\n".join(map(str, db.verify(heads).damage))


def literal(db, value):
    if isinstance(value, bytes):
        return f"x'{value.hex()}'" if is_sqlite(db) else f"'\\x{value.hex()}'"
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else repr(value)


def edits(db, column, value):
    yield literal(db, value + {str: " ", bytes: b"\0"}.get(type(value), 1))
    if isinstance(value, str):
        yield from ("'{'", "'[[1]]'")
    if column.nullable:
        yield "NULL"
    if is_sqlite(db):  # which keeps any type in any column
        yield from (
            "7.5",
            "CAST(x'ff' AS TEXT)",
            f'CAST("{column.name}" AS {"TEXT" if type(value) is bytes else "BLOB"})',
        )


@pytest.mark.parametrize("table", metadata.tables)
def test_an_edit_to_any_column_is_noticed_and_revives_nothing(filled, table):
    db = filled
    if table == "evaluation":
        freeze(db, "issued")
    before = everything(db)
    row, where = before[table][-1], "ctid" if not is_sqlite(db) else "rowid"
    key, name = next(iter(row.items()))
    for column in metadata.tables[table].c:
        for edit in edits(db, column, row[column.name]):
            change = f'UPDATE {table} SET "{column.name}" = '
            [edited] = sql(db, f"{change}{edit} WHERE {key} = '{name}' RETURNING {where} AS place")
            assert said(db), (column.name, edit)
            assert name in said(db) or column.name.endswith("id"), (column.name, edit)
            if table != "evaluation":
                assert db.current(*SAMPLE).damage, (column.name, edit)
                assert not used(db) & {"b", "new"}, (column.name, edit)
                assert all(stored.reading.setup.serial == "0001" for stored in db.latest("SPK-1", "0001 "))
            sql(db, f"{change}{literal(db, row[column.name])} WHERE {where} = '{edited['place']}'")
    assert everything(db) == before
    assert (said(db), used(db)) == ("", {"a", "new", "c"})


@pytest.mark.parametrize(
    ("change", "named", "left"),
    [
        (["UPDATE reading SET reason = 'x' WHERE id = 'a'"], "reading a (WLAN", {"new", "c"}),
        (["DELETE FROM reading WHERE id = 'a'"], "run first has lost reading number 1", {"new", "c"}),
        (["DELETE FROM reading WHERE id = 'b'"], "reading b is missing: reading new superseded it", {"a", "new"}),
        (["DELETE FROM reading WHERE id = 'c'"], "run first has lost its end", {"new"}),
        (["DELETE FROM reading WHERE id = 'c'", UNSEAL.format("first")], "run second knew it at", {"new"}),
        ([UNSEAL.format("first")], "run first has lost its seal", {"new"}),
        (["DELETE FROM run WHERE id = 'second'"], "run second is missing", set()),
        (["DELETE FROM sweep"], "reading new has sweeps that were changed", {"a", "c"}),
        (["UPDATE reading SET supersedes = '[]', port = 'X' WHERE id = 'new'"], "reading new", {"a", "c"}),
        (["UPDATE reading SET supersedes = '[]', serial = 'X' WHERE id = 'new'"], "reading new", {"a", "c"}),
        (
            [f"UPDATE reading SET sequence = {n} WHERE id = '{name}'" for n, name in ((9, "a"), (1, "b"), (2, "a"))],
            "edited, moved or inserted",
            {"new"},
        ),
        (
            [
                "INSERT INTO reading SELECT 'forged', run_id, 4, model, serial, radio, mode, port, frequency_mhz, "
                "taken_at, supersedes, reason, sweeps_hash, hash, body FROM reading WHERE id = 'a'"
            ],
            "reading forged",
            {"new"},
        ),
    ],
)
def test_what_changed_is_named_and_the_point_can_be_measured_again(filled, change, named, left):
    sql(filled, change)
    assert named in said(filled)
    assert used(filled) == left
    again = [make_reading(point) for point in (A, B, C)]
    save(filled, *again, plan=(A, B, C))
    assert used(filled) == {reading.id for reading in again}
    assert named in "\n".join(map(str, filled.current(*SAMPLE).damage))


def test_a_changed_reading_revives_no_earlier_one_of_its_own_run(db):
    save(db, make_reading(A, id="quick"), make_reading(B), make_reading(A, id="full"), plan=(A, B))
    sql(db, "UPDATE reading SET supersedes = '[]', port = 'X' WHERE id = 'full'")
    assert used(db) == set()


def test_damage_to_another_sample_is_not_this_one_s(filled):
    save(filled, make_reading(serial="0002"), serial="0002")
    sql(filled, "UPDATE reading SET body = '{' WHERE serial = '0002'")
    assert (filled.current(*SAMPLE).damage, filled.latest("SPK-1", "0002")) == ([], [])


def test_a_removed_run_shows_by_the_next_one(filled):
    save(filled, make_reading(A, id="later"), plan=(A,))
    remove_run(filled, "second")
    assert "run second is missing" in said(filled)
    assert used(filled) == {"later"}


def test_a_removed_last_run_shows_only_by_a_head_or_a_frozen_evaluation(filled):
    head = filled.run("second").head
    assert filled.verify([head, head[:12]]).heads == dict.fromkeys((head, head[:12]), "run second, at its seal")
    freeze(filled, "issued")
    remove_run(filled, "second")
    assert "run second is missing or changed since evaluation issued" in said(filled)
    assert filled.current(*SAMPLE).damage
    sql(filled, "DELETE FROM evaluation")
    assert said(filled) == ""
    assert "is in no chain" in said(filled, head)


def test_a_chain_that_was_hashed_anew_shows_by_its_head(filled):
    head, rows = filled.run("second").head, everything(filled)
    forged = hash_chain.reading_hash(rows["run"][-1]["hash"], rows["reading"][-1] | {"reason": "x"})
    sql(filled, f"UPDATE reading SET reason = 'x', hash = '{forged}' WHERE id = 'new'")
    assert "seal" in said(filled)
    sql(filled, f"UPDATE run SET head = '{hash_chain.seal_hash(forged, 'complete', 1)}' WHERE id = 'second'")
    assert said(filled) == ""
    assert head in said(filled, head)


def test_a_head_taken_during_a_run_still_holds_after_it(db):
    with db.record(run := make_run()) as recorder:
        recorder.append(make_reading())
        head = db.run(run.id).head
        assert db.verify().unsealed == (run.id,)
        save(db, make_reading(B))
        recorder.append(make_reading(C))
    assert said(db, head) == ""


def test_frozen_evaluations_come_back_and_a_removed_one_shows(filled):
    frozen = [freeze(filled, name) for name in ("one", "two")]
    assert (filled.frozen("two"), list(filled.frozen_of("other"))) == (frozen[1], [])
    listed = [(brief.id, brief.head["readings"]) for brief in filled.frozen_of(*SAMPLE)]
    assert listed == [(each.id, each.body["readings"]) for each in frozen]
    sql(filled, "DELETE FROM evaluation WHERE id = 'one'")
    assert "evaluation one is missing" in said(filled)
    sql(filled, "UPDATE evaluation SET serial = 'x'")
    with pytest.raises(StorageError, match="evaluation two does not match its hash"):
        filled.frozen("two")


def test_queries_give_every_record_in_order(filled):
    assert [stored.reading.id for stored in filled.readings(model="SPK-1")] == ["a", "b", "c", "new"]
    assert list(filled.readings(run_id="second")) == [filled.reading("new")]
    assert filled.reading("c").reading.point == C
    assert list(filled.sweeps_of_run("second")) == [("new", make_sweep(5))]
    assert [(each.run.id, each.count) for each in filled.runs(*SAMPLE)] == [("first", 3), ("second", 1)]
    freeze(filled, "final")
    assert [filled.find(each) for each in ("fir", "n", "fin")] == [
        ("run", "first"),
        ("reading", "new"),
        ("evaluation", "final"),
    ]
    for prefix, cause in (("fi", "more than one"), ("%", "no run"), ("", "no run")):
        with pytest.raises(InputError, match=cause):
            filled.find(prefix)


def test_no_query_hands_out_a_changed_reading_or_sweep(filled):
    sql(filled, ["UPDATE sweep SET stop = 1", "UPDATE reading SET port = 'X' WHERE id = 'b'"])
    for ask in (
        lambda: filled.reading("b"),
        lambda: list(filled.readings()),
        lambda: filled.sweeps("new"),
        lambda: list(filled.sweeps_of_run("second")),
    ):
        with pytest.raises(StorageError, match="not match"):
            ask()


def test_a_changed_header_is_left_out_with_a_warning(filled, caplog):
    sql(filled, "UPDATE run SET body = replace(body, 'Bench 1', 'Bench 2') WHERE id = 'first'")
    assert [each.run.id for each in filled.runs()] == ["second"]
    assert "run 'first' does not match its hash" in caplog.text
    with pytest.raises(StorageError, match="no run first that matches its hash"):
        filled.run("first")


@only_sqlite
def test_an_index_that_disagrees_with_its_table_is_noticed(filled):
    swap = "UPDATE sqlite_master SET sql = replace(sql, 'model, serial', 'serial, model') WHERE name = 'run_of_sample'"
    sql(filled, ["PRAGMA writable_schema = ON", swap, "PRAGMA writable_schema = RESET"])
    assert "is corrupt" in said(filled)


def test_an_evaluation_that_was_frozen_without_a_head_is_listed_alike(filled, monkeypatch):
    body = {"label": "Première", "kind": "evaluation", "evaluation": {"verdict": "exempt", "simulated": False}}
    filled.freeze(Frozen(*SAMPLE, body, "new"))
    monkeypatch.setattr("rfverdict.storage.rows._with_head_first", lambda frozen: json.dumps(frozen.body))
    filled.freeze(Frozen(*SAMPLE, body, "old"))
    head = {"label": "Première", "kind": "evaluation", "outcome": body["evaluation"]}
    assert [(filled.brief(name).head, filled.frozen(name).body) for name in ("new", "old")] == [(head, body)] * 2
