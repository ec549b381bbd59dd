# 1 August 2016. One station's signal was taken for a great quake in Tokyo Bay, and then cancelled.
title: {ja: 東京湾の誤報（2016年）, en: False alarm in Tokyo Bay (2016)}
invented: false
quakes:
  - reports:
      - {at_s: 2, method: level, epicentre: 関東甲信地方, lat: 35.3, lon: 139.9}
      - {at_s: 10, method: one_station, epicentre: 東京湾, lat: 35.4, depth_km: 10, magnitude: 9.2}
      - {at_s: 15, cancel: true}
