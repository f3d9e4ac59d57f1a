PYTHON ?= python3
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(shell find python rust/core rust/bindings -type f ! -name '*.pyc' ! -name '*.so')

.PHONY: example test lint wheel-check benchmark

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
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy --strict
	PYTHONPATH=python .venv/bin/lint-imports --no-cache

wheel-check: .venv/installed
	rm -rf dist
	.venv/bin/maturin build --release --interpreter .venv/bin/python --out dist
	PYTHON=$(PYTHON) .ci/check-install dist/*.whl

benchmark: .venv-benchmark/installed
	.venv-benchmark/bin/python benchmarks/run.py $(SECTIONS)

.venv/installed: EXTRAS = [dev]
.venv-benchmark/installed: EXTRAS = [benchmark]

%/installed: $(SOURCES)
	test -x $*/bin/pip || $(PYTHON) -m venv $*
	$*/bin/pip install --quiet ".$(EXTRAS)"
	touch $@
