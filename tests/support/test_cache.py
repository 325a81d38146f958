import numpy as np

from ecoroute_core.support.cache import cached_arrays


def test_no_damaged_byte_gives_wrong_arrays(tmp_path, monkeypatch):
    monkeypatch.setenv("ECOROUTE_CACHE", str(tmp_path))

    def load():
        arrays = cached_arrays("test", "key", lambda: {"a": np.arange(3), "b": np.ones(2)})
        return {name: array.tolist() for name, array in arrays.items()}

    load()
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for position in range(len(whole)):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x14]) + whole[position + 1 :])
        assert load() == {"a": [0, 1, 2], "b": [1, 1]}
