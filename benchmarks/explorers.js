// Timing inside the page, so that none of the driver's own delay is counted.
window.bench = (() => {
  const sleep = ms => new Promise(done => setTimeout(done, ms));
  const painted = () => new Promise(done => requestAnimationFrame(() => {
    const channel = new MessageChannel();
    channel.port1.onmessage = () => done(performance.now());
    channel.port2.postMessage(null);
  }));
  const watch = (root, seen) => {
    const observer = new MutationObserver(seen);
    observer.observe(root, {subtree: true, childList: true, characterData: true});
    return observer;
  };
  const until = (root, found) => new Promise((done, fail) => {
    const observer = watch(root, () => found() && (observer.disconnect(), done()));
    setTimeout(() => fail(Error(`Nothing new appeared in ${root.className}`)), 40000);
  });
  const decoded = root => Promise.all([...root.querySelectorAll('img')].map(i => i.decode().catch(() => null)));
  const show = async name => {
    const root = document.querySelector(`.bench-${name}`);
    root.scrollIntoView({block: 'center'});
    await sleep(300);
    return [root, root.querySelector('.bench-slider .noUi-handle')];
  };

  return {
    // Milliseconds from each key press on the slider until a new `picture` is on screen.
    async steps([name, picture, count]) {
      const [root, handle] = await show(name), times = [];
      for (let step = 0; step < count; step++) {
        const before = root.querySelector(picture);
        const changed = until(root, () => ![null, before].includes(root.querySelector(picture)));
        const start = performance.now();
        const key = step < count / 2 ? 'ArrowRight' : 'ArrowLeft';
        handle.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true, cancelable: true}));
        await changed;
        if (picture === 'img') await decoded(root);
        times.push(await painted() - start);
        await sleep(60 + 17 * Math.random());  // out of step with the screen's frames
      }
      return times;
    },

    // Drag for two seconds, at sixty moves a second; then the milliseconds until the last picture.
    async drag([name, direction]) {
      const [root, handle] = await show(name);
      const from = handle.getBoundingClientRect(), length = handle.closest('.noUi-base').offsetWidth;
      const mouse = (type, offset) => handle.dispatchEvent(new MouseEvent(type, {
        bubbles: true, cancelable: true, buttons: type === 'mouseup' ? 0 : 1,
        clientX: from.x + from.width / 2 + offset, clientY: from.y + from.height / 2,
      }));
      let last = 0, pictures = 0;
      const observer = watch(root.querySelector('.srgm-frame'), async () => { pictures++; last = await painted(); });
      const start = performance.now();
      mouse('mousedown', 0);
      // Out and most of the way back, so that every move reaches a new stop.
      for (let share = 0; share < 1;) {
        await sleep(16);
        share = Math.min((performance.now() - start) / 2000, 1);
        mouse('mousemove', direction * 0.3 * length * (share < 0.5 ? 2 * share : 2 - 2 * share));
      }
      mouse('mousemove', direction * 0.04 * length);
      mouse('mouseup', 0);
      const released = performance.now();
      await sleep(1200);
      observer.disconnect();
      return {lag: last - released, pictures, stop: Number(handle.getAttribute('aria-valuenow'))};
    },

    // Milliseconds from running `code` in a fresh kernel until `result` is on screen.
    async fresh([code, result]) {
      const app = window.jupyterapp, panel = app.shell.currentWidget;
      await app.commands.execute('notebook:clear-all-cell-outputs');
      await panel.sessionContext.restartKernel();
      await panel.sessionContext.session.kernel.requestExecute({code: 'pass'}).done;
      await sleep(700);
      panel.content.widgets[0].model.sharedModel.setSource(code);
      panel.content.activeCellIndex = 0;
      const shown = until(panel.node, () => panel.node.querySelector(result));
      const start = performance.now();
      app.commands.execute('notebook:run-cell');
      await shown;
      await decoded(panel.node);
      return await painted() - start;
    },
  };
})();
