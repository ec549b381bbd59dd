# JMA's reports 1, 9, 12 and 15, timed from the last one's origin. The quake was M9.0, and the first report said M4.3.
title: {ja: 東北地方太平洋沖地震（2011年）, en: Tohoku earthquake (2011)}
invented: false
quakes:
  - reports:
      - {at_s: 28, epicentre: 宮城県沖, lat: 38.2, lon: 142.7, depth_km: 10, magnitude: 4.3, max_intensity: 1}
      - {at_s: 45, epicentre: 三陸沖, lat: 38.1, lon: 142.9, magnitude: 7.6, max_intensity: 5-,
         warned: [岩手, 宮城, 233, 241, 242, 250, 251]}
      - {at_s: 88, magnitude: 7.9, max_intensity: 5+}
      - {at_s: 139, magnitude: 8.1, max_intensity: 6-, final: true}
