# The viewer's targets. Only these need Node; the built viewer is committed.
.PHONY: viewer viewer-picture stac-browser

frontend/node_modules/.package-lock.json: frontend/package-lock.json
	cd frontend && npm ci

viewer: frontend/node_modules/.package-lock.json ## Format frontend/ and rebuild the viewer
	cd frontend && npm run --silent format && npm run --silent build

viewer-picture: install ## Retake the manual's pictures of the synthetic demo
	$(BIN)/python -m tests.browser.picture docs/images

stac-browser: ## Build the stock STAC Browser into build/, for the browser tests
	frontend/build-stac-browser.sh
