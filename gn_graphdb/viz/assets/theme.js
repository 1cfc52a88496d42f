// The colours of the light or the dark page, for canvases and badges, which a style sheet misses.

const theme = {
  darkness: matchMedia("(prefers-color-scheme: dark)"),

  /** Take up the present colours. `fills` are for communities, and `inks` for text on them. */
  read(run) {
    const style = getComputedStyle(document.documentElement);
    for (const name of ["ink", "muted", "faint", "line", "paper", "accent"]) {
      this[name] = style.getPropertyValue(`--${name}`).trim();
    }
    Object.assign(this, run.themes[this.darkness.matches ? "dark" : "light"]);
  },
};
