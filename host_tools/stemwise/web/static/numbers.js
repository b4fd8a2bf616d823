// Figures as people type them, and as spreadsheets copy them.

const NEAR = 10; // a figure within this factor of its neighbours is of their size

/** All that the text could mean: "1,020" is 1020 or 1.02. @param {string} typed */
export function readingsOf(typed) {
  const text = typed.replace(/[\s'’$€£%]|kr\.?/gi, "").replace("−", "-");
  if (/^-?[1-9]\d{0,2}[.,]\d{3}$/.test(text)) {
    return [Number(text.replace(",", ".")), Number(text.replace(/[.,]/, ""))];
  }
  if (/^-?(\d+[.,]?\d*|[.,]\d+)$/.test(text)) return [Number(text.replace(",", "."))];
  if (/^-?\d{1,3}(,\d{3})+(\.\d+)?$/.test(text)) return [Number(text.replaceAll(",", ""))];
  if (/^-?\d{1,3}(\.\d{3})+(,\d+)?$/.test(text)) return [Number(text.replaceAll(".", "").replace(",", "."))];
  return [];
}

/**
 * The figure; or else the text itself, which is then shown as an error at its place.
 * Of two readings, it takes one only if that alone is of the size of the `others`.
 * @param {string} typed @param {unknown[]} others
 */
export function figureOr(typed, others) {
  let readings = readingsOf(typed);
  if (readings.length > 1) {
    const sizes = others.filter((own) => typeof own === "number" && own > 0).map(Number);
    readings = readings.filter((own) => sizes.some((size) => own < size * NEAR && own > size / NEAR));
  }
  return readings.length === 1 ? readings[0] : typed.trim();
}

/** Why that text is no figure. @param {string} text */
export function complaintAbout(text) {
  const [one, other] = readingsOf(text);
  if (other)
    return `${text} could be ${one} or ${other}. Write it with no separator, or with another number of decimals.`;
  return text ? `“${text}” is not a number.` : "This needs a figure.";
}

/** Without the noise of binary fractions. @param {number} figure */
export function tidy(figure, decimals = 6) {
  return Number(figure.toFixed(decimals));
}
