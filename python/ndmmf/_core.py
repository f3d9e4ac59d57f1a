"""The Rust extension's place in the layers. Python imports the compiled module instead, if there is one."""

raise ImportError("ndmmf's Rust extension is not built. Install the package with pip, or run maturin develop")
