// The review queue is worked through by keyboard, without leaving the page.
function reviewing() {
  const usualReasons = { DU: "The text describes a dangerous failure", DD: "A diagnostic found it", S: "The failure was on the safe side", NA: "No failure of the safety function", cancelled: "" };
  const sets = () => [...document.querySelectorAll(".set")];
  const reviewedHere = new Set();
  let at = 0;
  document.body.classList.add("by-keyboard");

  function show(index, scroll = true) {
    const all = sets();
    at = Math.max(0, Math.min(all.length - 1, index));
    all.forEach((set, n) => set.classList.toggle("current", n === at));
    if (!all.length) return;
    all[at].focus({ preventScroll: true });
    if (scroll) all[at].scrollIntoView({ block: "nearest" });
  }

  // Only what was just decided on this page is undone without a question.
  async function goOn(address, wasAReview) {
    const fresh = await ask(address);
    if (!fresh || fresh.refused) return showRefusal(null, { words: "That is stored, but the queue could not be read again. Reload the page." });
    showAgain(fresh.page);
    if (wasAReview) reviewedHere.add(document.forms.undo?.action);
  }

  // A second key of a class lands in the reason, where it was meant as a change of mind.
  function takeKeyInReason(set) {
    const reason = set.elements.reason, keys = reason.value.replaceAll(" ", "");
    if (!/^[udsnc]+$/.test(keys)) return false;
    delete reason.dataset.typed;
    choose(set, set.querySelector(`[data-key=${keys.at(-1)}]`));
    return true;
  }

  function choose(set, radio) {
    radio.checked = true;
    for (const field of [radio, set.elements.reason]) typed.set(placeOf(field), field);
    offerReason(set, radio.value).focus();
    set.elements.reason.select();
  }

  // A record that looks dangerous gets a harmless class only with a reason that was typed for it.
  function offerReason(set, name) {
    const reason = set.elements.reason, radio = set.querySelector(`[value=${name}][data-key]`);
    const needsItsOwn = "dangerous" in set.dataset && !name.startsWith("D");
    if (!reason.dataset.typed) reason.value = radio.defaultChecked ? reason.defaultValue : needsItsOwn ? "" : usualReasons[name];
    return reason;
  }

  function step(by) {
    const link = [...document.querySelectorAll("#queue footer a")].find((each) => each.textContent === (by > 0 ? "Next" : "Previous"));
    if (link && !sets()[at + by]) link.click();
    else show(at + by);
  }

  function stepInside(set, by) {
    const boxes = [...set.querySelectorAll("[name=id]")];
    (boxes[boxes.indexOf(document.activeElement) + by] || set).focus();
  }

  document.addEventListener("focusin", (event) => {
    const index = sets().indexOf(event.target.closest(".set"));
    if (index >= 0) sets().forEach((set, n) => set.classList.toggle("current", n === (at = index)));
  });
  document.addEventListener("input", (event) => {
    if (event.target.name === "reason") event.target.dataset.typed = event.target.value;
    if (event.target.name === "failure_class") offerReason(event.target.form, event.target.value);
  });
  document.body.addEventListener("submit", (event) => {
    const form = event.target, isASet = form.matches(".set");
    if (!isASet && form !== document.forms.undo) return;
    event.preventDefault();
    if (isASet ? takeKeyInReason(form) : !reviewedHere.has(form.action) && !confirm(form.dataset.ask)) return;
    submit(form, event.submitter, (address) => goOn(address, isASet));
  });
  document.addEventListener("keydown", (event) => {
    const set = sets()[at], key = event.key, target = event.target;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === "Escape") return show(at);
    if (document.querySelector("form[aria-busy]") || (event.repeat && (key === "Enter" || key === "z"))) return event.preventDefault(); // nothing unread is decided
    if (target.matches("input[type=text], input[type=search]") || (key === "Enter" && target.matches("a, button, summary"))) return;
    const choice = set && [...set.querySelectorAll("[data-key]")].find((radio) => radio.dataset.key === key);
    if (key === "z" && document.forms.undo) document.forms.undo.requestSubmit();
    else if (!set) return;
    else if (key === "j" || key === "k") step(key === "j" ? 1 : -1);
    else if ((key === "ArrowDown" || key === "ArrowUp") && !target.matches("[type=radio]")) stepInside(set, key === "ArrowDown" ? 1 : -1);
    else if (key === "x" && target.name === "id") target.click();
    else if (key === "r" && set.querySelector(".make-rule")) set.querySelector(".make-rule").click();
    else if (key === "Enter" && set.querySelector("[data-key]:checked")) set.requestSubmit();
    else if (choice) choose(set, choice);
    else return;
    event.preventDefault();
  });
  document.addEventListener("shown", () => show(at));
  show(0, false);
}

if (document.getElementById("queue")) reviewing();
