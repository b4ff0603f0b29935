// The answer is swapped in so that chosen files stay chosen. htmx would drop a refusal, which must be shown too.
document.addEventListener("htmx:beforeSwap", ({ detail }) => Object.assign(detail, { shouldSwap: true, isError: false }));
