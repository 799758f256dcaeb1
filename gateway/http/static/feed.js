// A view asks for what it needs with `live`, and only that is fetched, a few times a second.
// Each answer is a whole picture, so a slow or hidden tab skips states and queues nothing.

const ROUND_MS = 400;
const TOKEN_KEY = "pitbook-token";

export const link = { isUp: true, needsToken: false, wasTokenWrong: false, problem: "" };

const answers = new Map();
let wanted = new Map();
let draw = () => {};
let wake = () => {};
let isStale = false;

export class Refusal extends Error {
  constructor(status, { code, message }) {
    super(`${code}: ${message}`);
    this.status = status;
  }
}

export async function request(method, path, body) {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const response = await fetch(`api/${path}`, {
    method,
    body: body && JSON.stringify(body),
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    cache: "no-store",
    signal: AbortSignal.timeout(30_000),
  });
  const data = await response.json();
  if (response.status === 401 && token === sessionStorage.getItem(TOKEN_KEY)) {
    Object.assign(link, { needsToken: true, wasTokenWrong: token !== null });
  }
  if (!response.ok) throw new Refusal(response.status, data);
  return data;
}

export function useToken(token) {
  const isSendable = /^[ -~]+$/.test(token);
  if (isSendable) sessionStorage.setItem(TOKEN_KEY, token);
  Object.assign(link, { needsToken: !isSendable, wasTokenWrong: !isSendable });
  refresh();
}

/** The latest answer from a route, or undefined. `every` is the least pause, in milliseconds. */
export function live(path, every = 0) {
  wanted.set(path, every);
  if (!answers.has(path)) wake();
  return answers.get(path)?.data;
}

export const refusalOf = (path) => answers.get(path)?.refusal;

export function redraw() {
  wanted = new Map();
  draw();
  for (const path of answers.keys()) if (!wanted.has(path)) answers.delete(path);
}

/** After a command: fetch everything again at once. */
export function refresh() {
  isStale = true;
  redraw();
  wake();
}

async function fetchOne(path) {
  const answer = { at: performance.now() };
  try {
    answer.data = await request("GET", `${path}${path.includes("?") ? "&" : "?"}conflate`);
  } catch (error) {
    if (![404, 422].includes(error.status)) throw error;
    answer.refusal = error.message;
  }
  answers.set(path, answer);
}

async function round() {
  const now = performance.now();
  const isDue = ([path, every]) => isStale || now - (answers.get(path)?.at ?? -Infinity) >= every;
  const due = [...wanted].filter(isDue);
  isStale = false;
  const results = await Promise.allSettled(due.map(([path]) => fetchOne(path)));
  const failure = results.find((each) => each.status === "rejected")?.reason;
  link.isUp = !failure;
  link.problem = failure instanceof Refusal ? failure.message : "The venue does not answer.";
}

export async function start(drawPage) {
  draw = drawPage;
  document.addEventListener("visibilitychange", () => wake());
  redraw();
  for (;;) {
    const started = performance.now();
    if (!document.hidden && !link.needsToken) await round();
    // A venue that is slow to answer is asked less often.
    const pause = Math.min(Math.max(ROUND_MS, 2 * (performance.now() - started)), 3000);
    await new Promise((resolve) => {
      const canFetch = link.isUp && !link.needsToken && !document.hidden;
      wake = canFetch ? resolve : () => {};
      setTimeout(resolve, canFetch && isStale ? 0 : pause);
      redraw();
    });
  }
}
