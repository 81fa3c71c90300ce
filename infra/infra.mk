# The serverless stack. docs/deploying.md and docs/operating.md describe these targets.
STACK ?= thermoshore
REGION ?= us-west-2
export SAM_CLI_TELEMETRY = 0

UV_TOOL = $(BIN)/python -m uv
SAM = .venv-sam/bin/sam
OPERATE = $(BIN)/python -m infra.operate --stack "$(STACK)" --region "$(REGION)"
PIN = $(UV_TOOL) pip compile --quiet --upgrade --generate-hashes --no-header --no-annotate
FOR_LAMBDA = --only-binary :all: --python-platform x86_64-manylinux_2_34

.PHONY: sam-build deploy check configure backfill cancel-backfill pause resume dead-letters redrive local infra-pins

# SAM and the test servers pin libraries that Thermoshore also uses, so they live apart.
.venv-%/installed: infra/requirements/%.txt | install
	$(UV_TOOL) venv --quiet --allow-existing --python $(BIN)/python .venv-$*
	$(UV_TOOL) pip sync --quiet --require-hashes --python .venv-$*/bin/python $<
	touch $@

sam-build: .venv-sam/installed ## Check the templates and build the Lambda package
	$(SAM) validate --lint --region "$(REGION)"
	.venv-sam/bin/cfn-lint --region "$(REGION)" --template infra/stacks/*.yaml
	BUILD_PYTHON="$(BIN)/python" $(SAM) build --region "$(REGION)"

deploy: install ## Deploy to AWS: [CONFIG=aois.yaml] [PARAMETERS="Key=Value ..."] [STACK=] [REGION=]
	$(OPERATE) preflight $(if $(CONFIG),--config "$(CONFIG)") $(PARAMETERS)
	$(MAKE) sam-build
	$(SAM) deploy --stack-name "$(STACK)" --region "$(REGION)" --resolve-s3 \
	  --capabilities CAPABILITY_IAM CAPABILITY_AUTO_EXPAND --no-fail-on-empty-changeset \
	  $(if $(PARAMETERS),--parameter-overrides $(PARAMETERS)) || { $(OPERATE) explain; exit 1; }
	$(OPERATE) take-over
	$(if $(CONFIG),$(OPERATE) configure "$(CONFIG)")
	$(OPERATE) check

check: install ## Send a real scene through the deployed stack, and test the rest of it
	$(OPERATE) check

configure: install ## Check CONFIG=aois.yaml and make it the deployed configuration
	$(OPERATE) configure "$(CONFIG)"

backfill: install ## Process past scenes: [START=] [END=] [AOI=] [FORCE=1] [ESTIMATE=1]
	$(OPERATE) backfill $(if $(START),--start "$(START)") $(if $(END),--end "$(END)") \
	  $(if $(AOI),--aoi "$(AOI)") $(if $(filter 1,$(FORCE)),--force) $(if $(ESTIMATE:0=),--estimate)

cancel-backfill: install ## Drop the work that backfills have queued
	$(OPERATE) $@

pause resume: install ## Stop searching and processing, or go on
	$(OPERATE) $@

dead-letters redrive: install ## Show the messages that were given up on, or queue them again
	$(OPERATE) $@

local: install ## Run the whole system on this machine, with synthetic scenes
	$(BIN)/python -m infra.local

# The Lambda's libraries are resolved for the oldest Python, so they are those that the tests use.
# A function never uses awscrt, which serves `aws login`, nor matplotlib and what only it needs.
NOT_IN_LAMBDA = awscrt matplotlib contourpy cycler fonttools kiwisolver pillow
infra-pins: install ## Update infra/requirements/*.txt
	$(PIN) $(FOR_LAMBDA) --python-version 3.11 --extra lambda $(NOT_IN_LAMBDA:%=--no-emit-package %) \
	  pyproject.toml -o infra/requirements/lambda.txt
	$(UV_TOOL) pip compile --quiet --upgrade --no-header --no-annotate --universal --python-version 3.11 \
	  --extra dev pyproject.toml -o infra/requirements/dev.txt
	for name in expat runtime; do $(PIN) $(FOR_LAMBDA) --python-version 3.12 --no-deps \
	  infra/requirements/$$name.in -o infra/requirements/$$name.txt || exit; done
	for name in sam servers; do $(PIN) --universal --python-version 3.11 \
	  infra/requirements/$$name.in -o infra/requirements/$$name.txt || exit; done
