# The main shock of 16 April: JMA's reports 1 to 5, 7, 8, 10 and 12, timed from the catalogue's origin.
# Of the warned areas, only the one at the epicentre is given.
title: {ja: 熊本地震（2016年）, en: Kumamoto earthquake (2016)}
invented: false
quakes:
  - reports:
      - {at_s: 9.0, epicentre: 熊本県熊本地方, lat: 32.7, lon: 130.8, depth_km: 10, magnitude: 5.9, max_intensity: 5+,
         warned: 熊本県熊本}
      - {at_s: 9.8, lon: 130.7, magnitude: 6.3, max_intensity: 6+}
      - {at_s: 13.1, lat: 32.8, lon: 130.8, magnitude: 6.4, max_intensity: 6-}
      - {at_s: 13.7, magnitude: 6.9, max_intensity: 6+}
      - {at_s: 14.8, magnitude: 6.8, max_intensity: 6+}
      - {at_s: 16.6, magnitude: 6.9, max_intensity: 6+}
      - {at_s: 26.9, magnitude: 7.1, max_intensity: 7}
      - {at_s: 55.0, max_intensity: 7}
      - {at_s: 80.3, max_intensity: 7, final: true}
