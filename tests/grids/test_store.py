import json
import pickle
import shutil

import numpy as np
import pytest
import zarr

import wavelens
from harness.stores import command, republish
from wavelens_grids.format.layout import ARRAYS
from wavelens_grids.store import Store
from wavelens_grids.tables.table import Table


@pytest.fixture
def three(tables, tmp_path):
    versions = [republish(tables["point"], tmp_path, description=str(i)).version for i in range(3)]
    return Store(tmp_path), versions


def test_versions_pins_and_rollback(three, tables):
    store, (first, second, third) = three
    assert store.versions("point") == [first, second, third]
    assert store.open("POINT").version == third
    assert store.open("point", first).manifest.description == "0"
    assert store.roll_back("point") == second
    fourth = republish(tables["point"], store.location).version
    assert store.open("point").version == second
    assert store.roll_back("point") == first
    with pytest.raises(wavelens.TableNotFoundError, match="no version older"):
        store.roll_back("point")
    assert store.unpin("point") == fourth


def test_pruning_spares_the_current_version(three):
    store, (first, second, third) = three
    store.pin("point", first)
    assert store.prune("point", keep=1) == [second]
    assert (store.versions("point"), store.open("point").version) == ([first, third], first)
    with pytest.raises(wavelens.TableNotFoundError, match=f"no version '{second}'"):
        store.open("point", second)


@pytest.mark.parametrize("linked", [False, True])
def test_a_copy_goes_by_its_own_name_and_is_pruned_alone(three, tmp_path, linked):
    store, versions = three
    shutil.copytree(tmp_path / "point", tmp_path / "backup")
    if linked:
        shutil.rmtree(tmp_path / "backup" / versions[0])
        (tmp_path / "backup" / versions[0]).symlink_to(tmp_path / "point" / versions[0])
    copy = pickle.loads(pickle.dumps(store.open("backup")))
    assert (copy.name, copy.describe()["name"]) == ("backup", "backup")
    assert store.prune("Backup") == versions[:2]
    assert not (tmp_path / "backup" / versions[0]).exists()
    assert store.publish(copy).name == "backup"
    assert [store.open("point", version).version for version in store.versions("point")] == versions


def test_pruning_stops_if_the_current_version_is_damaged(three, tmp_path):
    store, versions = three
    (tmp_path / "point" / versions[-1] / "cuts/c/0").unlink()
    with pytest.raises(wavelens.DamagedTableError):
        store.prune("point")
    assert store.versions("point") == versions


@pytest.mark.parametrize("name", ARRAYS)
def test_a_missing_or_changed_chunk_is_an_error(name, tables, tmp_path):
    version = republish(tables["point"], tmp_path).version
    chunk = tmp_path / "point" / version / name / ("c" + "/0" * ARRAYS[name][1])
    content = chunk.read_bytes()
    chunk.write_bytes(content[:9] + bytes([content[9] ^ 1]) + content[10:])
    with pytest.raises(
        wavelens.DamagedTableError, match=f"'point' version {version} is damaged: its array '{name}'"
    ):
        wavelens.open_table(tmp_path, "point")
    chunk.unlink()
    with pytest.raises(wavelens.DamagedTableError, match=f"{name}/c.* is missing"):
        wavelens.open_table(tmp_path, "point")


@pytest.mark.parametrize(
    ("field", "value", "kind", "words"),
    [
        ("max_error", 1e-12, wavelens.DamagedTableError, "checksum"),
        ("format_version", 4, wavelens.NewerFormatError, "upgrade wavelens"),
    ],
)
def test_an_edited_manifest(field, value, kind, words, tables, tmp_path):
    path = tmp_path / "point" / republish(tables["point"], tmp_path).version / "zarr.json"
    content = json.loads(path.read_text())
    content["attributes"]["wavelens"][field] = value
    path.write_text(json.dumps(content))
    with pytest.raises(kind, match=words):
        wavelens.open_table(tmp_path, "point")


@pytest.mark.parametrize("name", ["tree", "powers", "series_offsets", "carriers", "orders"])
@pytest.mark.parametrize("value", [-7, 10**8])
def test_an_index_out_of_range_never_reaches_the_kernel(name, value, tables):
    table = tables["cis"]
    with pytest.raises(wavelens.DamagedTableError):
        Table(table.manifest, {**table.arrays, name: np.full_like(table.arrays[name], value)})


def test_missing_tables_and_stores(store, tmp_path):
    with pytest.raises(wavelens.TableNotFoundError, match="Did you mean 'point'"):
        wavelens.open_table(store, "piont")
    with pytest.raises(wavelens.TableNotFoundError, match=r"holds no tables: run `wavelens build"):
        wavelens.open_table(tmp_path / "none", "cis")
    with pytest.raises(wavelens.TableNotFoundError, match="a name has"):
        wavelens.open_table(store, "../tables/point")
    assert not (tmp_path / "none").exists()


def test_zarrs_default_format_changes_nothing(tables, tmp_path):
    with zarr.config.set({"default_zarr_format": 2}):
        version = republish(tables["point"], tmp_path).version
        assert Store(tmp_path).open("point").version == version
        # The serial number is each store's own.
        assert version.partition("-")[2] == tables["point"].version.partition("-")[2]
        words = ("--y", "1,2", "--w", "1,10", "-o", tmp_path / "out.zarr")
        assert command("export", "point", "--store", tmp_path, *words).exit_code == 0
    assert zarr.open_group(tmp_path / "out.zarr").metadata.zarr_format == 3
