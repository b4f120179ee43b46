blueprint:
  name: Act on a mental task
  description: Runs actions once each time the wearer of an eeg-edge headset begins a task.
  domain: automation
  input:
    activation:
      name: Activation entity
      selector:
        entity:
          filter:
            - integration: mqtt
              domain: event
    task:
      name: Task
      description: The task's label. Leave it empty for any task.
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
