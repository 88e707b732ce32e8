// The page as a file: it draws the data that it holds.

import { state } from "./address.js";
import { answerView } from "./answer.js";
import { el } from "./dom.js";

const held = JSON.parse(document.getElementById("data")?.textContent ?? "");
document.body.prepend(el("main", {}, ...answerView(held)));
if (state().has("team")) document.querySelector("#team, .marked")?.scrollIntoView();
