// Sending a form, and saying what came of it.

import { setText } from "./dom.js";
import { refresh } from "./poll.js";

// An empty field is null. What is not a count goes as it is, for the exchange to refuse by name.
function valuesOf(form) {
  const value = (name, text) => (form.elements[name].matches("[data-count]") && /^\d+$/.test(text) ? Number(text) : text || null);
  return Object.fromEntries([...new FormData(form)].map(([name, text]) => [name, value(name, text.trim())]));
}

export async function attempt(output, action) {
  try {
    setText(output, (await action()) ?? "", "");
  } catch (error) {
    setText(output, error.message, "error");
  }
  refresh();
}

// `action` takes the fields and the pressed button's value, and may return a line to show.
export function onSubmit(form, output, action) {
  let isBusy = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    await attempt(output, () => action(valuesOf(form), event.submitter?.value));
    isBusy = false;
  });
}
