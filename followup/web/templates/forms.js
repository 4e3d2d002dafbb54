"use strict";
// Every form is sent from here, so that a refusal, a lost sign-in or a network cut leaves what was typed in its place.

const refusal = document.getElementById("refusal");
const UNREACHABLE = "The service could not be reached, so this may not be stored. Send it again: it will be done only once.";
const OVERTAKEN = ["404", "409"];
const typed = new Map();
let shownPath = location.pathname;

// The answer is a page, a part of one, a refusal, or the address to go on to. It is null if none came.
function ask(address, body, onProgress = null) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = onProgress;
    request.onloadend = () => {
      const page = new DOMParser().parseFromString(request.responseText.replace(/<style>.*?<\/style>/s, ""), "text/html");
      const refused = page.querySelector("body > [data-refused]");
      resolve(request.status === 200 ? { page, refused, next: request.getResponseHeader("Location") } : null);
    };
    request.open(body ? "POST" : "GET", address);
    request.setRequestHeader("X-Fragment", "1");
    request.send(body);
  });
}

// Signing in again has changed the token that the forms carry.
async function send(address, body, onProgress) {
  const answer = await ask(address, body, onProgress);
  if (answer?.refused?.dataset.refused !== "403") return answer;
  const token = (await ask(location.href))?.page.querySelector("[name=csrf]")?.value;
  if (!token || token === body.get("csrf")) return answer;
  for (const field of document.getElementsByName("csrf")) field.value = token;
  body.set("csrf", token);
  return ask(address, body, onProgress);
}

function showRefusal(answer, { withEntered = false, words = UNREACHABLE } = {}) {
  const close = Object.assign(document.createElement("button"), { textContent: "Close", onclick: () => refusal.replaceChildren() });
  const box = answer?.refused ?? Object.assign(document.createElement("div"), { className: "pad" });
  if (!answer?.refused) box.append(Object.assign(document.createElement("p"), { className: "notice bad", role: "alert", textContent: words }));
  if (!withEntered) box.querySelector(".entered")?.remove();
  refusal.replaceChildren(close, box);
}

function showPage(page) {
  const main = page.querySelector("main");
  document.querySelector("main").replaceWith(main);
  document.title = page.title;
  if (main.dataset.address !== shownPath) history.pushState(null, "", (shownPath = main.dataset.address));
  document.dispatchEvent(new Event("shown"));
}

const nameOf = (form) => `${form.getAttribute("action")} ${form.dataset.about}`;
const isChoice = (field) => field.type === "checkbox" || field.type === "radio";
// The parts of a form are numbered, and another tab may add one. So a field is known by what its part is about.
const partOf = (field) => field.name.replace(/^\d+:/, field.closest("[data-part]")?.dataset.part ?? "$&");
const placeOf = (field) => `${nameOf(field.form)} ${partOf(field)} ${isChoice(field) ? field.value : ""}`;

// The page as it is now, with only those fields filled in again that were typed into.
function showAgain(page) {
  showPage(page);
  for (const field of [...document.forms].flatMap((form) => [...form.elements])) {
    const was = field.name && typed.get(placeOf(field));
    if (!was || field.type === "file") continue;
    Object.assign(field, isChoice(field) ? { checked: was.checked } : { value: was.value });
    if (was.dataset.typed) field.dataset.typed = was.dataset.typed;
    typed.set(placeOf(field), field);
  }
}

// Returns whether the form is still there.
async function catchUp(form) {
  const fresh = await ask(location.href);
  if (!fresh || fresh.refused) return true;
  showAgain(fresh.page);
  return [...document.forms].some((each) => nameOf(each) === nameOf(form));
}

// A page that leads back to itself is only left where none of its other forms has input.
async function goTo(address) {
  const fresh = typed.size && new URL(address, location).pathname === location.pathname && (await ask(address));
  if (fresh && !fresh.refused) return showAgain(fresh.page);
  return new Promise(() => location.assign(address));
}

// `goOn` is given the address that a form leads to once it is carried out.
async function submit(form, button, goOn = goTo) {
  if (form.ariaBusy) return;
  const fields = new FormData(form, button);
  const body = form.enctype === "multipart/form-data" ? fields : new URLSearchParams(fields);
  form.ariaBusy = "true";
  const answer = await send(form.getAttribute("action"), body);
  if (!answer || answer.refused) {
    const isStillThere = !OVERTAKEN.includes(answer?.refused.dataset.refused) || (await catchUp(form));
    showRefusal(answer, { withEntered: !isStillThere });
  } else {
    refusal.replaceChildren();
    if (answer.next) {
      for (const place of typed.keys()) if (place.startsWith(`${nameOf(form)} `)) typed.delete(place);
      await goOn(answer.next);
    } else {
      showPage(answer.page);
      scrollTo(0, 0);
      document.querySelector("[autofocus]")?.focus();
    }
  }
  form.ariaBusy = null;
}

document.addEventListener("input", ({ target }) => target.form?.getAttribute("method") === "post" && typed.set(placeOf(target), target));
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") !== "post" || "plain" in form.dataset) return;
  event.preventDefault();
  submit(form, event.submitter);
});
addEventListener("popstate", () => location.pathname !== shownPath && location.reload());
addEventListener("pageshow", (event) => event.persisted && document.querySelectorAll("form").forEach((form) => (form.ariaBusy = null)));
