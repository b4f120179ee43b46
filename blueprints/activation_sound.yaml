blueprint:
  name: Play a sound when the EEG switch fires
  description: Tells the wearer that an attempt was caught, also with closed eyes.
  domain: automation
  input:
    activation:
      name: Activation or Gesture entity
      selector:
        entity:
          filter:
            - integration: mqtt
              domain: event
    speaker:
      name: Speaker
      selector:
        entity:
          filter:
            - domain: media_player
    sound:
      name: Sound
      description: Any short sound, such as media-source://media_source/local/ding.mp3.
      selector:
        text:

triggers:
  - trigger: state
    entity_id: !input activation
    # An event entity shows its last event again when it comes back, which is no new activation.
    not_from: unavailable
    not_to: [unavailable, unknown]

conditions:
  - "{{ trigger.from_state is not none and trigger.to_state is not none }}"

actions:
  - action: media_player.play_media
    target:
      entity_id: !input speaker
    data:
      media_content_id: !input sound
      media_content_type: music
      announce: true
mode: single
