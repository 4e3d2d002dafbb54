"use strict";

async function pageIn(answer) {
  return new DOMParser().parseFromString((await answer.text()).replace(/<style>.*?<\/style>/s, ""), "text/html");
}

function uploading(form) {
  const file = form.elements.file, drop = form.querySelector(".drop"), outcome = document.getElementById("outcome");
  let latest = null, offered = "";

  function ask(method, address, body) {
    if (latest) latest.abort();
    const request = (latest = new XMLHttpRequest());
    if (body) {
      outcome.querySelectorAll("button").forEach((button) => (button.disabled = true));
      const bar = document.getElementById("sending");
      bar.hidden = false;
      request.upload.onprogress = (sent) => (sent.loaded < sent.total ? (bar.value = sent.loaded / sent.total) : bar.removeAttribute("value"));
      request.onloadend = () => (bar.hidden = request === latest || !latest.sending);
    }
    request.sending = Boolean(body);
    request.onload = () => {
      const focused = document.activeElement.name;
      outcome.innerHTML = request.responseText;
      if (focused && form.elements[focused] && form.elements[focused].focus) form.elements[focused].focus();
      const running = outcome.querySelector("[data-poll]");
      if (running) setTimeout(() => ask("GET", running.dataset.poll), 300);
      if (outcome.querySelector("[data-imported]")) startAfresh();
    };
    request.onerror = () => (outcome.textContent = "The service could not be reached, or the file has changed or is too large. Choose it again.");
    request.open(method, address);
    request.setRequestHeader("X-Fragment", "1");
    request.send(body);
  }

  // What was said of one file must not pass to the next.
  async function startAfresh() {
    form.reset();
    const page = await pageIn(await fetch(location.href));
    for (const part of [".top nav", "#so-far"]) document.querySelector(part).replaceChildren(...page.querySelector(part).children);
  }

  function offerPeriodOfName() {
    const { covers_from: from, covers_to: to } = form.elements;
    if (from.value && from.value + to.value !== offered) return;
    const days = /(\d{4}-\d\d-\d\d)\D{1,4}(\d{4}-\d\d-\d\d)/.exec(file.files[0].name) || ["", "", ""];
    offered = (from.value = days[1]) + (to.value = days[2]);
  }

  function check(changed) {
    if (changed === "file" && file.files.length) offerPeriodOfName();
    if (["file", "kind", "profile"].includes(changed)) outcome.replaceChildren();
    const period = [form.elements.covers_from.value, form.elements.covers_to.value];
    const typing = period.some(Boolean) && period.some((day) => day < "1900");
    const ofTests = ["test_column", "test_words", "failed_column", "failed_words"];
    const halfSaid = ofTests.includes(changed) && new Set(ofTests.map((name) => Boolean(form.elements[name].value))).size > 1;
    if (file.files.length && !typing && !halfSaid && !["save", "profile_name"].includes(changed)) ask("POST", form.action + "/check", new FormData(form));
  }

  form.addEventListener("change", (event) => check(event.target.name));
  form.addEventListener("submit", (event) => {
    if (event.submitter && event.submitter.hasAttribute("formaction")) return;
    event.preventDefault();
    ask("POST", form.action, new FormData(form));
  });
  for (const name of ["dragover", "dragleave", "drop"]) {
    drop.addEventListener(name, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", name === "dragover");
      if (name === "drop" && event.dataTransfer.files.length) {
        const first = new DataTransfer();
        first.items.add(event.dataTransfer.files[0]);
        file.files = first.files;
        check("file");
      }
    });
  }
}

function reviewing(queue) {
  const usualReasons = { DU: "The text describes a dangerous failure", DD: "A diagnostic found it", S: "The failure was on the safe side", NA: "No failure of the safety function", cancelled: "" };
  const sets = () => [...queue.querySelectorAll(".set")];
  let at = 0, busy = false;
  queue.classList.add("by-keyboard");

  function show(index, scroll = true) {
    const all = sets();
    at = Math.max(0, Math.min(all.length - 1, index));
    all.forEach((set, n) => set.classList.toggle("current", n === at));
    if (!all.length) return;
    all[at].focus({ preventScroll: true });
    if (scroll) all[at].scrollIntoView({ block: "nearest" });
  }

  async function load(address, options) {
    if (busy) return;
    busy = true;
    queue.setAttribute("aria-busy", "true");
    try {
      const answer = await fetch(address, { ...options, headers: { "X-Fragment": "1" } });
      const page = await pageIn(answer);
      const fresh = page.getElementById("queue"), outdated = page.getElementById("outdated");
      if (!fresh) return document.getElementById("refusal").replaceChildren(...page.body.children);
      queue.replaceChildren(...fresh.children);
      if (outdated && !document.getElementById("outdated")) queue.after(outdated);
      show(at);
    } catch {
      document.getElementById("refusal").textContent = "The service could not be reached. Reload the page to see what was stored.";
    } finally {
      busy = false;
      queue.removeAttribute("aria-busy");
    }
  }

  // A record that looks dangerous gets a harmless class only with a reason that was typed for it.
  function offerReason(set, name) {
    const reason = set.elements.reason, radio = set.querySelector(`[value=${name}][data-key]`);
    const needsItsOwn = "dangerous" in set.dataset && !name.startsWith("D");
    if (!reason.dataset.typed) reason.value = radio.defaultChecked ? reason.defaultValue : needsItsOwn ? "" : usualReasons[name];
    return reason;
  }

  function step(by) {
    const link = [...queue.querySelectorAll("footer a")].find((each) => each.textContent === (by > 0 ? "Next" : "Previous"));
    if (link && !sets()[at + by]) link.click();
    else show(at + by);
  }

  function stepInside(set, by) {
    const boxes = [...set.querySelectorAll("[name=id]")];
    (boxes[boxes.indexOf(document.activeElement) + by] || set).focus();
  }

  queue.addEventListener("focusin", (event) => {
    const index = sets().indexOf(event.target.closest(".set"));
    if (index >= 0) sets().forEach((set, n) => set.classList.toggle("current", n === (at = index)));
  });
  queue.addEventListener("input", (event) => {
    if (event.target.name === "reason") event.target.dataset.typed = event.target.value;
    if (event.target.name === "failure_class") offerReason(event.target.form, event.target.value);
  });
  queue.addEventListener("submit", (event) => {
    event.preventDefault();
    load(event.target.action, { method: "POST", body: new URLSearchParams(new FormData(event.target)) });
  });
  document.addEventListener("keydown", (event) => {
    const set = sets()[at], key = event.key, target = event.target;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === "Escape") return show(at);
    if (busy || (event.repeat && (key === "Enter" || key === "z"))) return event.preventDefault(); // nothing unread is decided
    if (target.matches("input[type=text], input[type=search]") || (key === "Enter" && target.matches("a, button, summary"))) return;
    const choice = set && [...set.querySelectorAll("[data-key]")].find((radio) => radio.dataset.key === key);
    if (key === "z" && document.forms.undo) document.forms.undo.requestSubmit();
    else if (!set) return;
    else if (key === "j" || key === "k") step(key === "j" ? 1 : -1);
    else if ((key === "ArrowDown" || key === "ArrowUp") && !target.matches("[type=radio]")) stepInside(set, key === "ArrowDown" ? 1 : -1);
    else if (key === "x" && target.name === "id") target.click();
    else if (key === "r" && set.querySelector(".make-rule")) set.querySelector(".make-rule").click();
    else if (key === "Enter" && set.querySelector("[data-key]:checked")) set.requestSubmit();
    else if (choice) {
      choice.checked = true;
      offerReason(set, choice.value).focus();
      set.elements.reason.select();
    } else return;
    event.preventDefault();
  });
  show(0, false);
}

if (document.forms.upload) uploading(document.forms.upload);
if (document.getElementById("refusal")) reviewing(document.getElementById("queue"));
// What is saved must be what was shown.
if (document.getElementById("effect")) document.forms.edit.addEventListener("input", (event) => (document.forms.edit.elements.save.disabled ||= event.target.name !== "reason"));
