export const $ = (selector) => document.querySelector(selector);

/** Make an element. Children that are strings become text, never markup. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Unlike `disabled`, this leaves the keyboard's focus on the button. */
export function enable(button, enabled) {
  button.setAttribute("aria-disabled", String(!enabled));
}

export function onClick(button, act) {
  button.addEventListener("click", () => {
    if (button.getAttribute("aria-disabled") !== "true") act();
  });
}
