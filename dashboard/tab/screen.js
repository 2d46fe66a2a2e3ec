// Tells the server how wide the page is and what work this browser has done, and wakes it after a restart.
// It reports seldom, and everything at once: each report runs the page again, and can overtake a click.

const [KEY, WORK_KEPT] = ["relight-work", 6];

/** The newest step of each line of work, the latest first. @param {string} token of this tab's, if it has any */
function remembered(token) {
  try {
    /** @type {string[]} */
    const tokens = JSON.parse(localStorage.getItem(KEY) ?? "[]");
    if (!token) return tokens;
    const others = tokens.filter((each) => each.split("-")[0] !== token.split("-")[0]);
    localStorage.setItem(KEY, JSON.stringify([token, ...others].slice(0, WORK_KEPT)));
    return others;
  } catch {
    return []; // the browser allows no storage
  }
}

let stop = () => {};

/**
 * @param {object} component
 * @param {{known: {width: number, work: string[]}, token: string}} component.data
 * @param {(name: string, value: unknown) => void} component.setTriggerValue
 */
export default function ({ data, setTriggerValue }) {
  stop();
  const [app, page] = ["stApp", "stMainBlockContainer"].map((id) => document.querySelector(`[data-testid=${id}]`));
  const work = remembered(data.token);
  let [waiting, width] = [0, data.known.width];
  const report = () => setTriggerValue("known", { width, work });
  const sizes = new ResizeObserver(([{ contentRect }]) => {
    clearTimeout(waiting);
    if (contentRect.width > 200 && Math.abs(contentRect.width / width - 1) > 0.08)
      width = Math.round(contentRect.width);
    const news = width !== data.known.width || (work.length > 0 && !data.known.work.length);
    if (news) waiting = setTimeout(report, 100);
  });
  // A restarted server knows nothing of this tab until the page runs, and Streamlit would wait for a click, and lose it.
  const connection = new MutationObserver(
    () => app?.getAttribute("data-test-connection-state") === "CONNECTED" && report(),
  );
  if (page) sizes.observe(page);
  if (app) connection.observe(app, { attributeFilter: ["data-test-connection-state"] });
  stop = () => {
    clearTimeout(waiting);
    sizes.disconnect();
    connection.disconnect();
  };
  return stop;
}
