// Fetches the pictures every two seconds. The host may be running the slots, so a hidden tab does
// nothing, and a section is parsed only if it has changed and is near the screen.
"use strict";

const main = document.querySelector("main");
const statusLine = document.getElementById("status");
const shown = new Map();

function nearScreen(element) {
  const box = element.getBoundingClientRect();
  return box.bottom > -300 && box.top < innerHeight + 300;
}

// replace keeps what the reader has opened and scrolled.
function replace(old, fresh) {
  const open = [...old.querySelectorAll("details")].map((details) => details.open);
  const scrolled = [...old.querySelectorAll(".scroll")].map((box) => box.scrollTop);
  old.replaceChildren(...fresh.childNodes);
  old.querySelectorAll("details").forEach((details, i) => (details.open = open[i] ?? false));
  old.querySelectorAll(".scroll").forEach((box, i) => scrolled[i] && (box.scrollTop = scrolled[i]));
}

function parse(html) {
  const holder = document.createElement("template");
  holder.innerHTML = html;
  return holder.content.children;
}

function update(html, everything) {
  // Users' text is escaped, so it cannot look like the start of a part.
  const texts = html.trim().split(/\n(?=<(?:nav|section) id=")/);
  const parts = texts.map((text) => ({ id: text.match(/id="(\w+)"/)[1], text }));
  if (parts.map((part) => part.id).join() !== [...main.children].map((part) => part.id).join()) {
    shown.clear();
    main.replaceChildren(...parse(html));
    return;
  }
  const due = parts.filter(({ id, text }) => shown.get(id) !== text && (everything || nearScreen(document.getElementById(id))));
  for (const { id, text } of due) {
    shown.set(id, text);
    replace(document.getElementById(id), parse(text)[0]);
  }
}

async function poll() {
  let pause = 2000;
  try {
    const response = document.hidden ? null : await fetch("content");
    if (response?.status === 200) {
      const ended = response.headers.has("Run-Ended");
      update(await response.text(), ended);
      statusLine.textContent = ended ? "The run has ended" : "Live. Checks are of the slots so far";
      if (ended) return;
    }
  } catch {
    statusLine.textContent = "No answer: the run has ended or cannot be reached. These are its last pictures";
    pause = 5000;
  }
  setTimeout(poll, pause);
}

poll();
