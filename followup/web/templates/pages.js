"use strict";

function uploading(form) {
  const file = form.elements.file, drop = form.querySelector(".drop"), outcome = document.getElementById("outcome");
  let latest = null;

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
    };
    request.onerror = () => (outcome.textContent = "The service could not be reached, or the file has changed or is too large. Choose it again.");
    request.open(method, address);
    request.setRequestHeader("X-Fragment", "1");
    request.send(body);
  }

  function check(changed) {
    if (["file", "kind", "profile"].includes(changed)) outcome.replaceChildren();
    const period = [form.elements.covers_from.value, form.elements.covers_to.value];
    const typing = period.some(Boolean) && period.some((day) => day < "1900");
    if (file.files.length && !typing && !["save", "profile_name"].includes(changed)) ask("POST", form.action + "/check", new FormData(form));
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

function reviewing(form) {
  const boxes = [...form.querySelectorAll("input[name=id]")];
  let at = 0;
  boxes.forEach((box, index) => box.addEventListener("focus", () => (at = index)));
  boxes[0].focus({ preventScroll: true });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") return boxes[at].focus();
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input[type=text], input[type=search]")) return;
    const choice = [...form.querySelectorAll("[data-key]")].find((radio) => radio.dataset.key === event.key);
    if (event.key === "j" || event.key === "k") {
      boxes[Math.max(0, Math.min(boxes.length - 1, at + (event.key === "j" ? 1 : -1)))].focus();
    } else if (event.key === "x") {
      boxes[at].click();
    } else if (event.key === "a") {
      const select = boxes.some((box) => !box.checked);
      boxes.forEach((box) => (box.checked = select));
    } else if (choice) {
      choice.checked = true;
      if (!boxes.some((box) => box.checked)) boxes[at].checked = true;
      form.elements.reason.focus();
    } else return;
    event.preventDefault();
  });
}

if (document.forms.upload) uploading(document.forms.upload);
if (document.forms.review && document.forms.review.elements.reason) reviewing(document.forms.review);
