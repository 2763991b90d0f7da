// A network's files, chosen with the header's button or dropped anywhere on the page.
(() => {
  const stage = () => document.getElementById("stage");
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  const pageTakesFiles = () => stage().querySelector("input[type=file]:not(.drop-button *)");

  const read = (file) =>
    new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onerror = reject;
      reader.onload = () => resolve({ name: file.name, contents: reader.result });
      reader.readAsDataURL(file);
    });

  function send(chosen) {
    const files = [...chosen];
    if (!files.length) return;
    const refuse = (why) => flier.notify(`${files[0].name} was not opened`, why, "red");
    const limitMb = +document.getElementById("network-upload").dataset.limitMb;
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    if (bytes > limitMb * 1e6) return refuse(`It is larger than the limit of ${limitMb} MB. A zip of it may not be.`);
    Promise.all(files.map(read)).then(
      (data) => window.dash_clientside.set_props("network-file", { data }),
      () => refuse("The browser cannot read it. If it is a folder, drop the files in it, or a zip."),
    );
  }

  document.addEventListener("click", ({ target }) => {
    const offer = target.closest("[data-network]");
    if (offer) {
      flier.address.changeNetwork(JSON.parse(offer.dataset.network));
      offer.closest("[role=alert]")?.querySelector("[aria-label^=Close]")?.click();
    }
    if (!target.closest("#network-upload")) return;
    const chooser = Object.assign(document.createElement("input"), { type: "file", multiple: true });
    chooser.onchange = () => send(chooser.files);
    chooser.click();
  });

  // On a page with a drop zone of its own, only the header takes a network.
  // A `drop-button` is no such zone: it takes just the files dropped on itself.
  const wanted = ({ target }) => (pageTakesFiles() ? target.closest?.("#header") : !target.closest?.(".drop-button"));
  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault(); // or the browser would leave the page for the file
    stage().classList.toggle("dropping-network", !!wanted(event));
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || stage().classList.remove("dropping-network"));
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    stage().classList.remove("dropping-network");
    if (wanted(event)) send(event.dataTransfer.files);
  });
})();
