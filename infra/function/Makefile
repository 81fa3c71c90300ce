# `sam build` runs build-<Function> from a scratch folder. All five functions share one package.
PYTHON ?= .venv/bin/python

build-%:
	cd "$(dir $(MAKEFILE_LIST))../.." && $(PYTHON) -m infra.package "$(ARTIFACTS_DIR)"
