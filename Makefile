PYTHON ?= python3
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(shell find python rust/core rust/bindings -type f ! -name '*.pyc' ! -name '*.so')

.PHONY: example test lint wheel-check benchmark dist windows-check

example: .venv-example/installed
	.venv-example/bin/ndmmf fit examples/lakes.csv --out results

test: .venv/installed
	cargo test --locked -p ndmmf-core
	.venv/bin/pytest

lint: .venv/installed
	cargo fmt --all --check
	cargo fmt --manifest-path rust/fuzz/Cargo.toml --check
	PYO3_PYTHON=$(CURDIR)/.venv/bin/python cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --locked --manifest-path rust/fuzz/Cargo.toml --target-dir target -- -D warnings
	.venv/bin/python .ci/rust_circles.py rust/core/src rust/bindings/src
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy --strict
	PYTHONPATH=python .venv/bin/lint-imports --no-cache
	.venv/bin/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

wheel-check: .venv/installed
	rm -rf dist
	.venv/bin/maturin build --release --interpreter .venv/bin/python --out dist
	PYTHON=$(PYTHON) .ci/check-install dist/*.whl

dist: .venv-tools/bin/maturin
	rm -rf dist
	.venv-tools/bin/maturin sdist --out dist
	PATH="$(CURDIR)/.venv-tools/bin:$$PATH" maturin build --release --zig --compatibility manylinux_2_28 --out dist

windows-check: .venv-tools/bin/maturin
	PATH="$(CURDIR)/.venv-tools/bin:$$PATH" .ci/windows-check

.venv-tools/bin/maturin:
	$(PYTHON) -m venv .venv-tools
	.venv-tools/bin/pip install --quiet "maturin[zig]>=1.9.4,<2"

benchmark: .venv-benchmark/installed
	.venv-benchmark/bin/python benchmarks/run.py $(SECTIONS)

.venv/installed: EXTRAS = [dev]
.venv-benchmark/installed: EXTRAS = [benchmark]

%/installed: $(SOURCES)
	test -x $*/bin/pip || $(PYTHON) -m venv $*
	$*/bin/pip install --quiet ".$(EXTRAS)"
	touch $@
