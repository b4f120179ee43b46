blueprint:
  name: Act on a task or a gesture
  description: Runs actions once each time the wearer of an eeg-edge headset begins a task or makes a gesture.
  domain: automation
  input:
    activation:
      name: Activation or Gesture entity
      description: The device's Activation for tasks, or its Gesture for gestures.
      selector:
        entity:
          filter:
            - integration: mqtt
              domain: event
    task:
      name: Task or gesture
      description: Such as eyes_closed or triple_clench. Leave it empty for any.
      default: ""
      selector:
        text:
    actions:
      name: Actions
      selector:
        action:

variables:
  task: !input task

triggers:
  - trigger: state
    entity_id: !input activation
    # An event entity shows its last event again when it comes back, which is no new activation.
    not_from: unavailable
    not_to: [unavailable, unknown]

conditions:
  - "{{ trigger.from_state is not none and trigger.to_state is not none }}"
  - "{{ (task | string) in ('', trigger.to_state.attributes.event_type) }}"

actions: !input actions
mode: single
