"""The parts of the page. Controls are marked with data attributes, which assets/js/bindings.js reads."""
