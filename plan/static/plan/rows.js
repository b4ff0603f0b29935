// Adds and removes the rows of the table that plan/forms.py draws. The server's last row is always an empty one.
(() => {
  const body = document.querySelector("[data-rows] tbody");
  const empty = body.lastElementChild.cloneNode(true);
  const addButton = document.querySelector("[data-add-row]");

  function renumber() {
    [...body.rows].forEach((row, index) => {
      row.cells[0].textContent = index + 1;
      row.querySelectorAll("[name]").forEach((input) => (input.name = input.name.replace(/-\d+-/, `-${index}-`)));
    });
  }

  addButton.addEventListener("click", () => {
    const row = body.appendChild(empty.cloneNode(true));
    renumber();
    row.querySelector("[name]").focus();
  });
  body.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-remove-row]")) return;
    target.closest("tr").remove();
    renumber();
    addButton.focus();
  });
})();
