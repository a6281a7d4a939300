// Shows the tables and figures of one n. The address carries the choice, as in #n=16.
const chooser = /** @type {HTMLSelectElement} */ (document.getElementById("size"));

/** @param {string} n */
function show(n) {
  chooser.value = n;
  for (const figure of document.querySelectorAll("[data-n]")) {
    figure.toggleAttribute("hidden", figure.getAttribute("data-n") !== n);
  }
  for (const row of document.querySelectorAll("[data-row]")) {
    row.classList.toggle("chosen", row.getAttribute("data-row") === n);
  }
}

function followAddress() {
  const asked = [...chooser.options].find((option) => location.hash === `#n=${option.value}`);
  show(asked ? asked.value : chooser.value);
}

chooser.addEventListener("change", () => {
  show(chooser.value);
  location.replace(`#n=${chooser.value}`);
});
addEventListener("hashchange", followAddress);
// A browser may restore the chooser's value after this script has run.
addEventListener("pageshow", followAddress);
followAddress();
