// The bid table: adding and removing rows, moving with the keyboard, and marking the cells that the server faults.
(() => {
  const form = document.querySelector(".bid-form");
  const table = form.querySelector(".bid-rows");
  const cell = (row, name) => row?.querySelector(`[name="${name}"]`);

  function changed() {
    [...table.children].forEach((row, index) => {
      row.setAttribute("aria-label", `Row ${index + 1}`);
      row.querySelector(".row-number span").textContent = index + 1;
    });
    form.dispatchEvent(new Event("input"));
  }

  // The new row has the last one's product, since the next bid is often another step of the same.
  function addRow() {
    const last = table.lastElementChild;
    const row = last.cloneNode(true);
    row.querySelector("small")?.remove();
    row.querySelectorAll("input").forEach((input) => (input.value = ""));
    row.querySelectorAll("select").forEach((select) => (select.value = cell(last, select.name).value));
    table.append(row);
    changed();
    return row;
  }

  function removeRow(row) {
    const next = row.nextElementSibling ?? row.previousElementSibling ?? addRow();
    row.remove();
    cell(next, "mw").focus();
    changed();
  }

  form.addEventListener("click", ({ target }) => {
    if (target.matches("[data-add]")) cell(addRow(), "side").focus();
    if (target.matches("[data-remove]")) removeRow(target.closest(".bid-row"));
  });

  // Enter never submits from inside the table: a slip must not place a bid.
  table.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (!target.name) return;
    const row = target.closest(".bid-row");
    const isText = target.matches("input");
    if (key === "Enter") {
      cell(row.nextElementSibling ?? addRow(), target.name === "price" ? "mw" : target.name).focus();
    } else if (isText && (key === "ArrowDown" || key === "ArrowUp")) {
      cell(key === "ArrowDown" ? row.nextElementSibling : row.previousElementSibling, target.name)?.focus();
    } else {
      return;
    }
    event.preventDefault();
  });

  form.addEventListener("htmx:afterSwap", () => {
    table.querySelectorAll("[aria-invalid]").forEach((field) => field.removeAttribute("aria-invalid"));
    form.querySelectorAll("#headroom [data-row]").forEach(({ dataset }) => {
      cell(table.children[dataset.row - 1], dataset.column)?.setAttribute("aria-invalid", "true");
    });
  });
})();
