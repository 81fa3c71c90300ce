// Builds the viewer into the Python package, or into the folder given as the first argument.
import { copyFile, mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";

import { build } from "esbuild";

const here = import.meta.dirname;
const out = resolve(process.argv[2] ?? join(here, "../sstcore/viewer/static"));

// src/cog.js brings its own decoder. Those of geotiff.js would double the bundle.
const withoutDecoders = {
  name: "without-decoders",
  setup(bundler) {
    const filter =
      /geotiff.dist-module.compression.(deflate|jpeg|lerc|lzw|packbits|webimage|zstd)\.js$/;
    bundler.onLoad({ filter }, () => ({ contents: "export default null" }));
  },
};

/** The licence of every package that has code in the bundle. */
async function licenceNotices(metafile) {
  const folders = Object.values(metafile.outputs)
    .flatMap((output) => Object.entries(output.inputs))
    .filter(([, input]) => input.bytesInOutput > 0)
    .map(([path]) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0]);
  const notices = [...new Set(folders)].filter(Boolean).sort().map(notice);
  const title = "The Thermoshore viewer contains these libraries, under their own licences.\n";
  return [title, ...(await Promise.all(notices))].join(`\n${"-".repeat(78)}\n`);
}

async function notice(folder) {
  const read = (name) => readFile(join(here, folder, name), "utf8");
  const { name, version, license } = JSON.parse(await read("package.json"));
  const file = (await readdir(join(here, folder))).find((each) => /^licen[sc]e/i.test(each));
  if (!file) throw new Error(`${name} has no licence file to pass on`);
  return `${name} ${version} (${license})\n\n${(await read(file)).replaceAll("\r", "").trim()}\n`;
}

await mkdir(out, { recursive: true });
const { metafile } = await build({
  absWorkingDir: here,
  entryPoints: { viewer: "src/main.js" },
  outdir: out,
  bundle: true,
  minify: true,
  metafile: true,
  // A classic script also runs from disk, where it can say that it needs a server.
  format: "iife",
  target: ["chrome111", "firefox121", "safari16.4"],
  legalComments: "none",
  banner: { js: "/* Built from frontend/ by `make viewer`. See the licences file beside it. */" },
  plugins: [withoutDecoders],
});
await copyFile(join(here, "src/index.html"), join(out, "index.html"));
await writeFile(join(out, "licences.txt"), await licenceNotices(metafile));
