"""What every part of wavelens shares: the interface for F, the tables and their stores.

To use tables, import `wavelens` and not this package. To add a lens with a method of its own, subclass
`wavelens_grids.tables.MethodTable`, as docs/extending.md shows. docs/internals.md describes each folder.

Nothing heavy is imported here: the HTTP client uses the light modules and must not load numba or zarr.
"""

from wavelens_grids.moved import forward

forward(
    __name__,
    {
        **{
            name: f"interface.{name}" for name in ("arrays", "errors", "names", "protocol", "ranges", "units")
        },
        **{name: f"format.{name}" for name in ("layout", "manifest")},
        **{name: f"tables.{name}" for name in ("leaves", "verify")},
        **{name: f"store.{name}" for name in ("encoding", "export", "files")},
        "domain": "interface.checks",
        "spec": "reading.spec",
        "table": "tables.table",
    },
)
