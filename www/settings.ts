// The settings form, and the same settings in the page's URL.

import {
  DEFAULTS,
  LOCKS,
  PARSERS,
  requireCells,
  SettingError,
  type Settings,
  WORKLOADS,
  workloadNamed,
} from "../bench/catalog.js";
import { byId, element, shorten } from "./dom.js";
import { lockLabel } from "./palette.js";

/** A little less than the command line runs, to end well within a minute on two cores. */
const PAGE_DEFAULTS: Settings = {
  ...DEFAULTS,
  duration: 30,
};

const NAMES = Object.keys(PARSERS) as (keyof Settings)[];
const form = byId<HTMLFormElement>("settings");

const textField = (name: string): HTMLInputElement | null => form.querySelector(`.numbers [name=${name}]`);

/** A setting that is missing keeps its default. So does one that is wrong, and it gets a problem. */
function parse(textOf: (name: string) => string | null): {
  settings: Settings;
  problems: Map<string, string>;
} {
  const settings = { ...PAGE_DEFAULTS };
  const problems = new Map<string, string>();
  for (const name of NAMES) {
    const text = textOf(name);
    try {
      if (text !== null) Object.assign(settings, { [name]: PARSERS[name](text) });
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      const problem = text ? `"${shorten(text)}" is not valid for ${name}.` : `No ${name} given.`;
      problems.set(name, `${problem} ${error.message}`);
    }
  }
  return { settings, problems };
}

function addChoice(name: string, value: string, checked: boolean, title: HTMLElement, about = ""): void {
  const box = element("input", { type: "checkbox", name, value, checked });
  const note = element("span", { className: "note" }, about);
  byId(name).append(element("label", { className: "choice" }, box, title, note));
}

/** Builds the form from the URL, and returns what was wrong with that. */
export function fillForm(): string[] {
  const query = new URLSearchParams(location.search);
  const { settings, problems } = parse((name) => query.get(name));
  for (const [lock, { about }] of Object.entries(LOCKS))
    addChoice("locks", lock, settings.locks.includes(lock), lockLabel(lock), about);
  for (const name of new Set([...Object.keys(WORKLOADS), ...settings.workloads])) {
    const title = element("span", { className: "workload" }, name);
    addChoice("workloads", name, settings.workloads.includes(name), title, workloadNamed(name)?.about);
  }
  for (const name of NAMES) textField(name)?.setAttribute("value", String(settings[name]));
  return [...problems.values()].map((problem) => `In the address: ${problem} The default is used.`);
}

/** Reads the form and marks its wrong fields. Valid settings go into the URL. */
export function readForm(): { settings: Settings; problems: string[] } {
  const data = new FormData(form);
  const { settings, problems } = parse((name) => data.getAll(name).join());
  try {
    requireCells(settings);
  } catch (error) {
    problems.set("workloads", (error as SettingError).message);
  }
  for (const name of NAMES) textField(name)?.setCustomValidity(problems.get(name) ?? "");
  if (problems.size === 0) {
    const changed = NAMES.filter((name) => String(settings[name]) !== String(PAGE_DEFAULTS[name]));
    const url = new URL(location.href);
    url.search = changed.map((name) => `${name}=${settings[name]}`).join("&");
    history.replaceState(null, "", url);
  }
  return { settings, problems: [...problems.values()] };
}

/** Keeps the form as it is while it describes a run in progress. */
export function freezeForm(frozen: boolean): void {
  for (const fieldset of form.querySelectorAll("fieldset")) fieldset.disabled = frozen;
}
