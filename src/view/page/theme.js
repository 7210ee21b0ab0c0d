// Runs before the first paint, so that a chosen theme does not flash.
{
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  // A browser may refuse storage; the choice then lasts as long as the page.
  const stored = (action) => {
    try {
      return action(localStorage);
    } catch {
      return null;
    }
  };
  const apply = () => {
    root.dataset.theme =
      stored((storage) => storage.getItem("theme")) ?? (system.matches ? "dark" : "light");
  };
  apply();
  system.addEventListener("change", apply);
  addEventListener("DOMContentLoaded", () => {
    document.getElementById("theme").addEventListener("click", () => {
      root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
      stored((storage) => storage.setItem("theme", root.dataset.theme));
    });
  });
}
