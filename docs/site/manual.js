// A table that is too wide for the screen is shown as one labelled block for each row. The theme
// styles only tables without a class, hence the attribute.
function fitTables() {
  for (const table of document.querySelectorAll("article table:has(thead)")) {
    const names = [...table.querySelectorAll("th")].map((cell) => cell.textContent);
    for (const cell of table.querySelectorAll("td")) cell.dataset.label = names[cell.cellIndex];
    table.removeAttribute("data-stacked");
    const room = table.closest("article, blockquote").clientWidth;
    const prose = [...table.querySelectorAll("td")].some((cell) => cell.textContent.length > 90);
    table.toggleAttribute("data-stacked", table.scrollWidth > room || (prose && room < 500));
  }
}
addEventListener("load", fitTables);
addEventListener("resize", fitTables);

// A picture opens by itself, where a phone can enlarge it.
for (const picture of document.querySelectorAll("article p > img")) {
  const link = document.createElement("a");
  link.href = picture.src;
  picture.replaceWith(link);
  link.append(picture);
}
