// A network file, chosen with the header's button or dropped anywhere on the page.
(() => {
  const stage = () => document.getElementById("stage");
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  const pageTakesFiles = () => stage().querySelector("input[type=file]:not(.drop-button *)");

  function send(files) {
    const [file] = files;
    if (!file) return;
    const refuse = (why) => flier.notify(`${file.name} was not opened`, why, "red");
    const limitMb = +document.getElementById("network-upload").dataset.limitMb;
    if (files.length > 1) return refuse("A network is one file. Drop it alone.");
    if (file.size > limitMb * 1e6) return refuse(`It is larger than the limit of ${limitMb} MB.`);
    const reader = new FileReader();
    reader.onerror = () => refuse("The browser cannot read it. It may be a folder.");
    reader.onload = () =>
      window.dash_clientside.set_props("network-file", { data: { name: file.name, contents: reader.result } });
    reader.readAsDataURL(file);
  }

  document.addEventListener("click", ({ target }) => {
    if (!target.closest("#network-upload")) return;
    const chooser = Object.assign(document.createElement("input"), { type: "file" });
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
