// The upload page checks the file anew after each correction, and imports what the last check has shown.
function uploading(form) {
  const file = form.elements.file, drop = form.querySelector(".drop");
  const outcome = document.getElementById("outcome"), bar = document.getElementById("sending"), progress = document.getElementById("importing");
  const NOT_SENT = "The service could not be reached, or the file has changed or is too large. Your choices are kept: try again.";
  const OF_TESTS = ["test_column", "test_words", "failed_column", "failed_words"];
  let checking = null, checked = "", offered = "", typing, pointerUp = null, isImporting = false;

  const choices = () => JSON.stringify([...new FormData(form)].filter(([name]) => !["csrf", "save", "profile_name"].includes(name)));

  async function sendTo(address) {
    bar.hidden = false;
    const answer = await send(address, new FormData(form), (sent) => (sent.loaded < sent.total ? (bar.value = sent.loaded / sent.total) : bar.removeAttribute("value")));
    bar.hidden = true;
    if (answer && !answer.refused) refusal.replaceChildren();
    else showRefusal(answer, { words: NOT_SENT });
    return answer?.refused ? null : answer;
  }

  function showCheck(page) {
    const { name, selectionStart } = document.activeElement;
    for (const kept of ["save", "profile_name"].map((each) => outcome.querySelector(`[name=${each}]`))) {
      if (kept && typed.get(placeOf(kept)) === kept) page.querySelector(`[name=${kept.name}]`)?.replaceWith(kept);
    }
    outcome.replaceChildren(...page.querySelector("#checked").childNodes);
    const field = name && form.elements[name];
    field?.focus?.();
    if (selectionStart && field?.type === "text") field.setSelectionRange(selectionStart, selectionStart);
  }

  // An answer is dropped if something was changed while it was on its way.
  async function checkUntilCurrent() {
    while (file.files.length) {
      const sent = choices(), sentFile = file.files[0];
      const answer = await sendTo(form.action + "/check");
      if (!answer) return;
      await pointerUp; // or the click would be lost with the button
      if (sent !== choices() || sentFile !== file.files[0]) continue;
      showCheck(answer.page);
      checked = choices();
      return;
    }
  }

  function check() {
    clearTimeout(typing);
    const period = [form.elements.covers_from.value, form.elements.covers_to.value];
    const isHalfTyped = period.some(Boolean) && period.some((day) => day < "1900");
    if (!isHalfTyped && !isImporting && choices() !== checked) checking ??= checkUntilCurrent().finally(() => (checking = null));
    return checking;
  }

  function changed(name) {
    if (name === "file" && file.files.length) offerPeriodOfName();
    if (["file", "kind", "profile"].includes(name)) {
      outcome.replaceChildren();
      progress.replaceChildren();
      checked = "";
    }
    const isHalfSaid = OF_TESTS.includes(name) && new Set(OF_TESTS.map((each) => Boolean(form.elements[each].value))).size > 1;
    if (!isHalfSaid) check();
  }

  function offerPeriodOfName() {
    const { covers_from: from, covers_to: to } = form.elements;
    if (from.value && from.value + to.value !== offered) return;
    const days = /(\d{4}-\d\d-\d\d)\D{1,4}(\d{4}-\d\d-\d\d)/.exec(file.files[0].name) || ["", "", ""];
    offered = (from.value = days[1]) + (to.value = days[2]);
  }

  async function follow(address) {
    for (;;) {
      const answer = await ask(address);
      if (answer?.refused) return answer;
      if (answer) progress.replaceChildren(...answer.page.body.childNodes);
      if (answer && !progress.querySelector("[data-running]")) return answer;
      await new Promise((resolve) => setTimeout(resolve, answer ? 300 : 2000));
    }
  }

  async function confirmImport() {
    await check();
    if (isImporting || !outcome.querySelector("[data-confirm]")) return;
    isImporting = true;
    const started = await sendTo(form.action);
    outcome.hidden = Boolean(started);
    const ended = started && (await follow(started.next));
    outcome.hidden = isImporting = false;
    if (ended?.refused) {
      progress.replaceChildren();
      if (ended.refused.dataset.refused !== "401") await checkUntilCurrent();
      showRefusal(ended);
    } else if (ended) startAfresh();
  }

  // What was said of one file must not pass to the next.
  async function startAfresh() {
    outcome.replaceChildren();
    form.reset();
    const fresh = await ask(location.href);
    if (!fresh || fresh.refused) return;
    for (const part of [".top nav", "#so-far", "[name=profile]"]) document.querySelector(part).replaceWith(fresh.page.querySelector(part));
  }

  form.addEventListener("change", (event) => changed(event.target.name));
  form.addEventListener("input", ({ target }) => {
    clearTimeout(typing);
    if (target.type === "text") typing = setTimeout(() => changed(target.name), 700);
  });
  form.addEventListener("pointerdown", ({ target }) => {
    if (target.closest("select, input[type=file], .drop")) return; // their own windows take the pointer
    pointerUp = new Promise((resolve) => ["pointerup", "pointercancel"].forEach((name) => addEventListener(name, () => setTimeout(resolve), { once: true })));
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    confirmImport();
  });
  for (const name of ["dragover", "dragleave", "drop"]) {
    drop.addEventListener(name, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", name === "dragover");
      if (name === "drop" && event.dataTransfer.files.length) {
        const first = new DataTransfer();
        first.items.add(event.dataTransfer.files[0]);
        file.files = first.files;
        changed("file");
      }
    });
  }
}

if (document.forms.upload) uploading(document.forms.upload);
