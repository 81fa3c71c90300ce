const TIMEOUT_MS = 60_000;

export class ReadError extends Error {
  constructor(url, cause, status) {
    super(`Cannot read ${url.pathname}: ${cause}.`);
    this.status = status;
  }
}

/** The body of `url`, and whether it is only the range that was asked for. */
export async function fetchBytes(url, options) {
  let response;
  try {
    response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), ...options });
    if (response.ok)
      return { bytes: await response.arrayBuffer(), partial: response.status === 206 };
  } catch {
    throw new ReadError(url, "the server did not answer");
  }
  throw new ReadError(url, `the server answered ${response.status}`, response.status);
}

export async function fetchJson(url) {
  // Catalogs and items change under one name, so the browser must ask whether its copy is current.
  const { bytes } = await fetchBytes(url, { cache: "no-cache" });
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw new ReadError(url, "it is not JSON");
  }
}

/** A link's URL. A store's links are relative, and no other kind is followed. */
export function resolve(href, base) {
  const url = new URL(href, base);
  if (url.origin !== base.origin) throw new Error(`${base.pathname} links outside the store.`);
  return url;
}

/** The promise that `cache` holds for `key`, made if need be. A failure is not kept. */
export function remember(cache, key, make) {
  if (!cache.has(key)) {
    const promise = make();
    cache.set(key, promise);
    promise.catch(() => cache.delete(key));
  }
  return cache.get(key);
}

/** Runs `work` on every entry, `width` at a time, until `signal` aborts. */
export async function inParallel(entries, width, signal, work) {
  const queue = entries.values();
  const worker = async () => {
    for (const entry of queue) if (!signal.aborted) await work(entry);
  };
  await Promise.all(Array.from({ length: width }, worker));
}
