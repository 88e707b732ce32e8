// The page as a file: it draws the data that it holds.

import { answerView, showLinkedTeam } from "./answer.js";
import { el } from "./dom.js";

const held = JSON.parse(document.getElementById("data")?.textContent ?? "");
document.body.prepend(el("main", {}, ...answerView(held)));
showLinkedTeam();
