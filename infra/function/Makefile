# `sam build` runs build-<Function> from a scratch folder. All five functions share one package.
BUILD_PYTHON ?= .venv/bin/python

build-%:
	cd "$(dir $(MAKEFILE_LIST))../.." && $(BUILD_PYTHON) -m infra.package "$(ARTIFACTS_DIR)"
